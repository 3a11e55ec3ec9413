package mqtt

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/drover-edge/drover/telemetry"
)

// Session is a connection for one task, which fails rather than reconnects. It has a client id of
// its own, so it never displaces a running controller. It is not safe for concurrent use.
type Session struct{ conn *conn }

// TemporaryID returns a client id that nobody else has.
func TemporaryID() string { return "drover-" + rand.Text()[:12] }

// Open connects to the broker, or else to the first of the fallbacks that answers.
func Open(ctx context.Context, broker string, settings Settings) (*Session, error) {
	addresses, err := parseAll(broker, settings.Fallbacks)
	if err != nil {
		return nil, err
	}
	var failures []error
	for _, address := range addresses {
		conn, err := connectBriefly(ctx, address, settings, func(paho.Message) {})
		if err == nil {
			return &Session{conn}, nil
		}
		failures = append(failures, fmt.Errorf("%s: %w", withoutLogin(address), err))
	}
	return nil, errors.Join(failures...)
}

func connectBriefly(ctx context.Context, address *url.URL, settings Settings, receive func(paho.Message)) (*conn, error) {
	settings.Timeout = cmp.Or(settings.Timeout, DefaultSettings().Timeout)
	return connect(ctx, connectRequest{address: address, settings: settings, clientID: TemporaryID(), receive: func(message paho.Message) {
		receive(message)
		message.Ack()
	}})
}

// Publish sends a message, and waits only while too many are unacknowledged.
func (s *Session) Publish(ctx context.Context, message telemetry.Message) error {
	s.conn.send(message)
	return s.conn.awaitAcknowledgements(ctx, window)
}

// Close waits until the broker has acknowledged everything, and disconnects.
func (s *Session) Close(ctx context.Context) error {
	defer s.conn.close()
	return s.conn.awaitAcknowledgements(ctx, 0)
}

// Diagnosis is how far a connection to one address got.
type Diagnosis struct {
	// Address has no password in it.
	Address string
	// Err is nil if every step worked, and otherwise most often a *Failure.
	Err error
}

// Diagnose connects to the broker and to each fallback, subscribes, and sends itself a message on
// probeTopic, unless that is empty. It retains nothing, and leaves a running controller alone.
func Diagnose(ctx context.Context, options Options, probeTopic string) ([]Diagnosis, error) {
	addresses, err := parseAll(options.Broker, options.Settings.Fallbacks)
	if err != nil {
		return nil, err
	}
	var diagnoses []Diagnosis
	for _, address := range addresses {
		diagnoses = append(diagnoses, Diagnosis{withoutLogin(address), diagnose(ctx, address, options, probeTopic)})
	}
	return diagnoses, nil
}

func diagnose(ctx context.Context, address *url.URL, options Options, probeTopic string) error {
	probe := telemetry.Message{Topic: probeTopic, Payload: []byte(TemporaryID())}
	echoed := make(chan struct{}, 1)
	conn, err := connectBriefly(ctx, address, options.Settings, func(message paho.Message) {
		if message.Topic() == probe.Topic && string(message.Payload()) == string(probe.Payload) && len(echoed) == 0 {
			echoed <- struct{}{}
		}
	})
	if err != nil {
		return err
	}
	defer conn.close()
	subscriptions := options.Subscriptions
	if probeTopic != "" {
		subscriptions = append([]telemetry.Subscription{{Filter: probeTopic}}, subscriptions...)
	}
	if err := conn.subscribe(ctx, subscriptions); err != nil {
		if _, isRefusal := errors.AsType[*Failure](err); !isRefusal {
			err = &Failure{StepSubscribe, err, "allow this user to read the site's topics in the broker's access list"}
		}
		return err
	}
	if probeTopic == "" {
		return nil
	}
	conn.send(probe)
	select {
	case <-echoed:
		return nil
	case err := <-conn.lost: // some brokers answer a forbidden publish by hanging up
		failure := noEcho(probeTopic)
		failure.Err = fmt.Errorf("%w, and the broker hung up: %w", failure.Err, err)
		return failure
	case <-time.After(min(echoWait, conn.timeout)):
	case <-ctx.Done():
		return ctx.Err()
	}
	return noEcho(probeTopic)
}
