package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func runDemo(*cobra.Command) error { return errors.New("this build has no demo field") }
