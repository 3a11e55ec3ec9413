package main

import (
	"errors"
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/drover-edge/drover/adapters/mqtt"
	"github.com/drover-edge/drover/adapters/solver"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/internal/console"
	"github.com/drover-edge/drover/internal/gateway"
	"github.com/drover-edge/drover/planner/network"
	"github.com/drover-edge/drover/telemetry"
)

func newCheckCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "check [SITE]",
		Short: "Validate the settings and the site, and try the broker",
		Long: "Validates the settings and the site file, and warns of what no plan can serve. If a broker is set, it connects and\n" +
			"says which step fails. It leaves a running controller alone. Warnings do not change the exit status.",
		Args: cobra.MaximumNArgs(1),
		RunE: runCheck,
	}
	command.Flags().Bool("offline", false, "check only the files, and connect to nothing")
	addSettingFlags(command, "site", "broker")
	return command
}

func runCheck(command *cobra.Command, args []string) error {
	say := func(format string, args ...any) {
		fmt.Fprintln(command.OutOrStdout(), console.Plain(fmt.Sprintf(format, args...)))
	}
	settings, err := loadSettings(command, configs.DefaultSettings())
	if err != nil {
		return err
	}
	if len(args) > 0 {
		settings.Site = args[0]
	}
	site := &network.Site{Name: "check"}
	if settings.Site != "" {
		if site, err = loadSite(settings.Site); err != nil {
			return err
		}
	}
	integrations, err := loadIntegrations(settings, site)
	if err != nil {
		return err
	}
	say("settings: ok")
	if settings.Site == "" {
		say("site: none given, so none checked")
	} else {
		say("site %s: ok; nodes %d, demands %d, flows %d, mules %d", site.Name, len(site.Nodes), len(site.Demands), len(site.Flows), len(site.Mules))
		for _, warning := range configs.Review(site, settings.Controller.Settings) {
			say("warning: %s", warning)
		}
	}
	if settings.Solver.Polish || settings.Solver.Path != "" {
		if program, err := solver.Find(settings.Solver.Path); err != nil {
			say("warning: %v", err)
		} else {
			say("solver: %s", program.Name())
		}
	}
	if offline, _ := command.Flags().GetBool("offline"); offline {
		return nil
	}

	var failures []error
	probe := telemetry.SiteTopics(settings.Controller.Prefix, site.Name).Site("probe")
	for _, connection := range gateway.Connections(site, settings, integrations, slog.New(slog.DiscardHandler)) {
		if connection.Via != "" {
			probe = "" // another system's broker is not ours to publish on
		}
		if connection.Broker == "" { // the embedded one, which need not be running
			continue
		}
		diagnoses, err := mqtt.Diagnose(command.Context(), connection, probe)
		failures = append(failures, err)
		for _, diagnosis := range diagnoses {
			if diagnosis.Err != nil {
				failures = append(failures, fmt.Errorf("broker %s: %w", diagnosis.Address, diagnosis.Err))
			} else {
				say("broker %s: ok", diagnosis.Address)
			}
		}
	}
	return errors.Join(failures...)
}
