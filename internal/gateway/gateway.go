// Package gateway assembles the controller and its adapters into the running service.
package gateway

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"github.com/drover-edge/drover/adapters/broker"
	"github.com/drover-edge/drover/adapters/disk"
	"github.com/drover-edge/drover/adapters/web"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/edge"
	"github.com/drover-edge/drover/planner/network"
)

// Config is a gateway that serves one site.
type Config struct {
	Site     *network.Site
	Settings configs.Settings
	// Reload asks, with each value, that the site file be read again.
	Reload <-chan os.Signal
	// AnyPort lets the embedded broker and the page move to a free port if theirs is taken.
	AnyPort bool
	// Alongside, when set, runs for as long as the gateway, given the broker's URL.
	Alongside func(ctx context.Context, brokerURL string) error
	Log       *slog.Logger
}

const freePort = "127.0.0.1:0"

// Run serves the site until ctx ends, and then stops cleanly.
func Run(ctx context.Context, config Config) error {
	settings, log := config.Settings, config.Log
	folder := settings.StateFolder()
	if settings.Broker == "" {
		embedded, err := broker.Start(settings.Embedded, filepath.Join(folder, "broker"), log)
		if config.AnyPort && errors.Is(err, broker.ErrPortTaken) {
			settings.Embedded.Listen = freePort
			embedded, err = broker.Start(settings.Embedded, filepath.Join(folder, "broker"), log)
		}
		if err != nil {
			return err
		}
		defer embedded.Stop()
		settings.Broker = embedded.URL()
		log.Info("the embedded broker listens at " + embedded.URL())
	}
	service, err := NewSiteService(SiteConfig{
		Site: config.Site, Settings: settings, Store: disk.Open(folder, config.Site.Name, log),
		Page: settings.HTTP != "off", HistoryFolder: folder, Log: log,
	})
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	if service.Page != nil {
		server, err := web.Listen(settings.HTTP, settings.Web)
		if config.AnyPort && err != nil {
			server, err = web.Listen(freePort, settings.Web)
		}
		if err != nil {
			return err
		}
		log.Info("the map is at " + server.URL())
		group.Go(func() error { return server.Serve(ctx, service.Page) })
	}
	if config.Alongside != nil {
		group.Go(func() error { return config.Alongside(ctx, settings.Broker) })
	}
	group.Go(func() error {
		reloadOnRequest(ctx, config, service.Runner)
		return nil
	})
	service.Run(ctx)
	return group.Wait()
}

func reloadOnRequest(ctx context.Context, config Config, runner *edge.Runner) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-config.Reload:
		}
		site, err := configs.LoadSite(config.Settings.Site)
		if err != nil {
			config.Log.Error(fmt.Sprintf("the old site stays in use, because the new one is wrong: %v", err))
			continue
		}
		config.Log.Info("reloaded " + config.Settings.Site)
		runner.Notify(edge.Reloaded{Site: site})
	}
}
