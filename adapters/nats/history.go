package nats

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"time"

	natsgo "github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrNoHistory means that the stream holds nothing of a site for the time asked for.
var ErrNoHistory = errors.New("there is nothing to replay")

// OpenHistory returns, as a recording, the events or plans of a site that were stored between since,
// which may be zero, and this call. Its connection closes when it is read to the end, or ctx ends.
func OpenHistory(ctx context.Context, settings Settings, site string, kind Kind, since time.Time) (io.Reader, error) {
	client, err := NewClient(settings, thriftyPing, slog.New(slog.DiscardHandler))
	if err != nil {
		return nil, err
	}
	client.options.RetryOnFailedConnect = false // somebody is waiting for the answer
	if err := client.Connect(); err != nil {
		return nil, err
	}
	h, err := client.findHistory(ctx, site, kind, since)
	if err != nil {
		client.Close()
		return nil, err
	}
	reader, writer := io.Pipe()
	go func() {
		defer client.Close()
		defer context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })()
		writer.CloseWithError(h.copyTo(ctx, writer))
	}()
	return reader, nil
}

// history is a site's batches up to the one at sequence last.
type history struct {
	consumer jetstream.Consumer
	last     uint64
}

func (c *Client) findHistory(ctx context.Context, site string, kind Kind, since time.Time) (*history, error) {
	name, subject := c.settings.streamName(), c.settings.subject(token(site), kind)
	stream, err := c.js.Stream(ctx, name)
	var last *jetstream.RawStreamMsg
	if err == nil {
		last, err = stream.GetLastMsgForSubject(ctx, subject)
	}
	switch {
	case errors.Is(err, jetstream.ErrStreamNotFound):
		return nil, fmt.Errorf("%w: NATS at %s has no stream %s; check nats.name, and that a controller runs with --nats", ErrNoHistory, c.hosts, name)
	case errors.Is(err, jetstream.ErrMsgNotFound):
		return nil, fmt.Errorf("%w: the stream %s has no %s of the site %q; check the site's name", ErrNoHistory, name, kind, site)
	case err != nil:
		return nil, fmt.Errorf("read the stream %s: %w", name, c.plain(err))
	case last.Time.Before(since):
		return nil, fmt.Errorf("%w: the last message is of %s; start earlier", ErrNoHistory, last.Time.UTC().Format(time.RFC3339))
	}
	config := jetstream.OrderedConsumerConfig{FilterSubjects: []string{subject}}
	if !since.IsZero() {
		config.DeliverPolicy, config.OptStartTime = jetstream.DeliverByStartTimePolicy, &since
	}
	consumer, err := stream.OrderedConsumer(ctx, config)
	return &history{consumer, last.Sequence}, c.plain(err)
}

func (h *history) copyTo(ctx context.Context, out io.Writer) error {
	const batchesAhead = 16
	batches, err := h.consumer.Messages(jetstream.PullMaxMessages(batchesAhead))
	if err != nil {
		return err
	}
	defer batches.Stop()
	var previous string
	for {
		waiting, cancel := context.WithTimeout(ctx, time.Minute)
		batch, err := batches.Next(jetstream.NextContext(waiting))
		cancel()
		if err != nil {
			return fmt.Errorf("the stream broke off: %w", err)
		}
		place, err := batch.Metadata()
		if err != nil {
			return err
		}
		// The server forgets ids after two minutes, so a longer outage can leave a batch there twice.
		if id := batch.Headers().Get(natsgo.MsgIdHdr); id == "" || id != previous {
			if _, err := out.Write(batch.Data()); err != nil {
				return err
			}
			previous = id
		}
		if place.Sequence.Stream >= h.last {
			return nil
		}
	}
}
