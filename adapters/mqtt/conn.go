package mqtt

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/drover-edge/drover/telemetry"
)

// conn is one connection. Paho's own reconnecting is off: it would resend old plans in any order,
// and report success for messages that it dropped.
type conn struct {
	client  paho.Client
	socket  net.Conn
	timeout time.Duration
	lost    chan error
	// inFlight holds the unacknowledged messages, oldest first.
	inFlight []sentMessage
}

type sentMessage struct {
	topic string
	bytes int
	token paho.Token
	due   time.Time
}

// window is how many messages may await their acknowledgement. Brokers allow more from a client.
const window = 100

var errStalled = errors.New("the broker stopped acknowledging")

type connectRequest struct {
	address    *url.URL
	settings   Settings
	clientID   string
	persistent bool
	will       telemetry.Message
	maxPayload int
	receive    func(paho.Message)
	permit     func(context.Context) error
}

func connect(ctx context.Context, request connectRequest) (*conn, error) {
	settings := request.settings
	ctx, cancel := context.WithTimeout(ctx, settings.Timeout)
	defer cancel()
	username, password, err := settings.login(request.address)
	if err != nil {
		return nil, &Failure{StepLogin, err, "check the path, and that Drover's user may read the file"}
	}
	socket, err := settings.dial(ctx, request.address)
	if err != nil {
		return nil, err
	}
	if request.permit != nil {
		socket = newPermittedConn(socket, request.permit, settings.Timeout)
	}
	c := &conn{socket: socket, timeout: settings.Timeout, lost: make(chan error, 1)}
	options := paho.NewClientOptions().
		AddBroker("tcp://" + request.address.Host).SetProtocolVersion(4).
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) {
			return newFramedConn(socket, request.maxPayload), nil
		}).
		SetClientID(request.clientID).SetUsername(username).SetPassword(password).
		SetCleanSession(!request.persistent).SetAutoReconnect(false).SetAutoAckDisabled(true).
		SetKeepAlive(settings.KeepAlive).SetPingTimeout(settings.Timeout).
		SetConnectTimeout(settings.Timeout).SetWriteTimeout(settings.Timeout).
		SetDefaultPublishHandler(func(_ paho.Client, message paho.Message) { request.receive(message) }).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.lost <- err })
	if will := request.will; will.Topic != "" {
		options.SetBinaryWill(will.Topic, will.Payload, qosOf(will), will.Retain)
	}
	c.client = paho.NewClient(options)
	if err := c.await(ctx, c.client.Connect()); err != nil {
		socket.Close()
		return nil, loginFailure(err)
	}
	return c, nil
}

func loginFailure(err error) *Failure {
	// With TLS 1.3, a refused client certificate shows only at the first read.
	if failure := certificateFailure(err); failure != nil {
		return failure
	}
	switch {
	case errors.Is(err, packets.ErrorRefusedBadUsernameOrPassword), errors.Is(err, packets.ErrorRefusedNotAuthorised):
		return &Failure{StepLogin, err, "check mqtt.username and mqtt.password"}
	case errors.Is(err, packets.ErrorRefusedIDRejected):
		return &Failure{StepLogin, err, "set a shorter or plainer mqtt.client_id"}
	}
	return &Failure{StepLogin, err, "check that this port speaks MQTT 3.1.1, and whether it wants mqtts://, ws:// or a client certificate"}
}

func qosOf(message telemetry.Message) byte {
	if message.AtMostOnce {
		return 0
	}
	return 1
}

// await waits for a token, but never without end.
func (c *conn) await(ctx context.Context, token paho.Token) error {
	timer := time.NewTimer(c.timeout)
	defer timer.Stop()
	select {
	case <-token.Done():
		return token.Error()
	case <-timer.C:
		return errors.New("the broker did not answer in time")
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// subscribe returns a *Failure for filters that the broker refused, which paho counts as success.
func (c *conn) subscribe(ctx context.Context, subscriptions []telemetry.Subscription) error {
	filters := map[string]byte{}
	for _, subscription := range subscriptions {
		if qos := filters[subscription.Filter]; subscription.Reliable {
			filters[subscription.Filter] = 1
		} else {
			filters[subscription.Filter] = qos
		}
	}
	if len(filters) == 0 {
		return nil
	}
	token := c.client.SubscribeMultiple(filters, nil)
	if err := c.await(ctx, token); err != nil {
		return fmt.Errorf("subscribe: %w", err)
	}
	const refusal = 0x80
	var refused []string
	for filter, granted := range token.(*paho.SubscribeToken).Result() {
		if granted == refusal {
			refused = append(refused, filter)
		}
	}
	if len(refused) > 0 {
		slices.Sort(refused)
		return &Failure{StepSubscribe, fmt.Errorf("the broker refused %s", strings.Join(refused, ", ")), "allow this user to read these in the broker's access list"}
	}
	return nil
}

func (c *conn) send(message telemetry.Message) {
	token := c.client.Publish(message.Topic, qosOf(message), message.Retain, message.Payload)
	c.inFlight = append(c.inFlight, sentMessage{message.Topic, packetBytes(message), token, time.Now().Add(c.timeout)})
}

// packetBytes is the most that a message takes on the wire.
func packetBytes(message telemetry.Message) int {
	const headers = 5 + 2 + 2
	return headers + len(message.Topic) + len(message.Payload)
}

// awaitAcknowledgements waits until at most left messages are in flight.
func (c *conn) awaitAcknowledgements(ctx context.Context, left int) error {
	for len(c.inFlight) > left {
		if err := c.await(ctx, c.inFlight[0].token); err != nil {
			return fmt.Errorf("publish %s: %w", c.inFlight[0].topic, err)
		}
		c.inFlight = c.inFlight[1:]
	}
	return nil
}

// close says goodbye, so that the broker discards the will.
func (c *conn) close() {
	const quiesceMilliseconds = 500
	c.client.Disconnect(quiesceMilliseconds)
	c.socket.Close()
}
