package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/drover-edge/drover/adapters/nats"
	"github.com/drover-edge/drover/adapters/recording"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/planner/network"
)

func isStream(source string) bool {
	scheme, _, isURL := strings.Cut(strings.ToLower(source), "://")
	return isURL && slices.Contains([]string{"nats", "tls", "ws", "wss"}, scheme)
}

// open opens a file or a stream, and returns a name for it that holds no password.
func (f *replayFlags) open(
	ctx context.Context, source string, site *network.Site, settings configs.Settings,
) (reader *recording.Reader, name string, err error) {
	if !isStream(source) {
		if f.since != "" {
			return nil, "", badInputf("--since applies to a stream only; cut a file with a tool such as tail")
		}
		if reader, err = recording.Open(source, f.reading); err != nil {
			err = badInput{err}
		}
		return reader, source, err
	}
	history, err := f.openHistory(ctx, source, nats.Events, site, settings.NATS)
	if err != nil {
		return nil, "", err
	}
	name = "the stream of " + site.Name
	reader, err = recording.NewReader(name, history, recording.Options{Format: "json"})
	return reader, name, err
}

// printPlans copies out what a site's controllers published, and plans nothing.
func (f *replayFlags) printPlans(command *cobra.Command, source string, site *network.Site, settings configs.Settings) error {
	if !isStream(source) || f.to != "" || f.showsPage() {
		return badInputf("--plans prints what a stream holds; give a nats:// URL, and neither --to nor --http")
	}
	history, err := f.openHistory(command.Context(), source, nats.Plans, site, settings.NATS)
	if err == nil {
		_, err = io.Copy(command.OutOrStdout(), history)
	}
	return err
}

func (f *replayFlags) openHistory(ctx context.Context, url string, kind nats.Kind, site *network.Site, settings nats.Settings) (io.Reader, error) {
	if site == nil {
		return nil, badInputf("a stream holds many sites; say which with --site")
	}
	since, err := parseSince(f.since, time.Now())
	if err != nil {
		return nil, badInput{err}
	}
	settings.URL = url
	if _, err := settings.Validate(); err != nil {
		return nil, badInput{err}
	}
	history, err := nats.OpenHistory(ctx, settings, site.Name, kind, since)
	if errors.Is(err, nats.ErrNoHistory) {
		err = badInput{err}
	}
	return history, err
}

func parseSince(text string, now time.Time) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if ago, err := time.ParseDuration(text); err == nil && ago > 0 {
		return now.Add(-ago), nil
	}
	since, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return since, fmt.Errorf("--since: %q is neither a span nor a time; write 24h, or 2026-05-28T20:00:00Z", text)
	}
	return since, nil
}
