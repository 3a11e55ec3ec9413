// Package sim generates sites, and simulates their whole life under Drover's policy and under the
// two that de Souza's thesis compares (UFMG, 2007, chapter 6).
package sim
