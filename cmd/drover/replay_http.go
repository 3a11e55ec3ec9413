package main

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/spf13/cobra"

	"github.com/drover-edge/drover/adapters/recording"
	"github.com/drover-edge/drover/adapters/web"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
)

func (f *replayFlags) showsPage() bool { return f.http != "" && f.http != "off" }

// onPage serves a recording until the command is interrupted.
func (f *replayFlags) onPage(command *cobra.Command, path string, site *network.Site, settings configs.Settings) error {
	if info, err := os.Stat(path); path == "-" || isStream(path) || err == nil && !info.Mode().IsRegular() {
		return badInputf("--http reads the recording again to seek, so it needs a file; save the input to one first")
	}
	ctx, stop := context.WithCancel(command.Context())
	defer stop()
	page, err := web.NewReplay(ctx, web.Recording{Site: site, Speed: f.speed, Open: func() (*recording.Reader, edge.Options, error) {
		integrations, err := settings.NewIntegrations(site)
		if err != nil {
			return nil, edge.Options{}, err
		}
		reader, err := recording.Open(path, f.reading)
		return reader, edge.Options{Settings: settings.Controller, Integrations: integrations}, err
	}})
	if err != nil {
		return badInput{err}
	}
	server, err := web.Listen(f.http, settings.Web)
	if err != nil {
		return badInput{err}
	}
	fmt.Fprintf(command.ErrOrStderr(), "the replay is at %s; press Ctrl-C to end it\n", server.URL())
	var playing sync.WaitGroup
	playing.Go(func() { page.Run(ctx) })
	err = server.Serve(ctx, page)
	stop()
	playing.Wait()
	return err
}
