package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"time"

	"github.com/spf13/cobra"

	"github.com/drover-edge/drover/configs"
)

func newHealthCommand() *cobra.Command {
	var ready bool
	command := &cobra.Command{
		Use:   "health",
		Short: "Ask a running controller whether it is working",
		Long:  "Asks the web page of a running controller, and exits with 0 if it is working. Give it the same settings as drover run.",
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if ready {
				return probe(command, "/readyz")
			}
			return probe(command, "/healthz")
		},
	}
	command.Flags().BoolVar(&ready, "ready", false, "also fail if the broker is away or the state cannot be saved")
	addSettingFlags(command, "http")
	return command
}

func probe(command *cobra.Command, path string) error {
	settings, err := loadSettings(command, configs.DefaultSettings())
	if err != nil {
		return err
	}
	host, port, err := net.SplitHostPort(settings.HTTP)
	if err != nil {
		return badInputf("http is %q, so there is no web page to ask; give its address with --http", settings.HTTP)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	request, err := http.NewRequestWithContext(command.Context(), http.MethodGet, "http://"+net.JoinHostPort(host, port)+path, nil)
	if err != nil {
		return badInput{err}
	}
	if token, _ := settings.Web.ReadToken(); token != "" { // without it, the answer only lacks the reason
		request.Header.Set("Authorization", "Bearer "+token)
	}
	withoutProxy := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: 5 * time.Second}
	response, err := withoutProxy.Do(request)
	if err != nil {
		return fmt.Errorf("no controller answers: %w", err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		reason, _ := io.ReadAll(io.LimitReader(response.Body, 4096))
		return fmt.Errorf("%s: %s", response.Status, reason)
	}
	fmt.Fprintln(command.OutOrStdout(), "ok")
	return nil
}
