package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/drover-edge/drover/adapters/nats"
	"github.com/drover-edge/drover/adapters/recording"
	"github.com/drover-edge/drover/configs"
	"github.com/drover-edge/drover/planner/network"
)

func isStream(source string) bool {
	return strings.HasPrefix(source, "nats://") || strings.HasPrefix(source, "tls://")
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
	if site == nil {
		return nil, "", badInputf("a stream holds many sites; say which with --site")
	}
	since, err := parseSince(f.since, time.Now())
	if err != nil {
		return nil, "", badInput{err}
	}
	settings.NATS.URL = source
	if _, err := settings.NATS.Validate(); err != nil {
		return nil, "", badInput{err}
	}
	history, err := nats.OpenHistory(ctx, settings.NATS, site.Name, since)
	if errors.Is(err, nats.ErrNoHistory) {
		return nil, "", badInput{err}
	} else if err != nil {
		return nil, "", err
	}
	name = "the stream of " + site.Name
	reader, err = recording.NewReader(name, history, recording.Options{Format: "json"})
	return reader, name, err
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
