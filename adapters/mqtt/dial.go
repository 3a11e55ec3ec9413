package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"net/url"
	"strings"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// dial opens the transport itself, instead of leaving it to paho, to tell the steps apart.
func (s *Settings) dial(ctx context.Context, address *url.URL) (net.Conn, error) {
	var secure *tls.Config
	if address.Scheme == "mqtts" || address.Scheme == "wss" {
		var err error
		if secure, err = s.tlsConfig(address); err != nil {
			return nil, &Failure{StepCertificate, err, "check the path, and that Drover's user may read the file"}
		}
	}
	if strings.HasPrefix(address.Scheme, "ws") {
		anonymous := *address
		anonymous.User = nil
		conn, err := paho.NewWebsocket(anonymous.String(), secure, s.Timeout, nil, nil)
		if err != nil {
			return nil, transportFailure(err, "check the host, port and path, and that the listener speaks WebSocket")
		}
		return conn, nil
	}
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", address.Host)
	if err != nil {
		return nil, transportFailure(err, "check that the broker is running, and its host and port")
	}
	if secure == nil {
		return conn, nil
	}
	secured := tls.Client(conn, secure)
	if err := secured.HandshakeContext(ctx); err != nil {
		conn.Close()
		if failure := certificateFailure(err); failure != nil {
			return nil, failure
		}
		return nil, &Failure{StepCertificate, err, "check that this port speaks TLS; for a plain one use mqtt://"}
	}
	return secured, nil
}

func transportFailure(err error, remedy string) *Failure {
	if _, isDNS := errors.AsType[*net.DNSError](err); isDNS {
		return &Failure{StepName, err, "check the host's spelling, or use its IP address"}
	}
	if failure := certificateFailure(err); failure != nil {
		return failure
	}
	return &Failure{StepConnect, err, remedy}
}

// certificateFailure returns nil unless one side refused the other's certificate.
func certificateFailure(err error) *Failure {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return &Failure{StepCertificate, err, "set mqtt.ca_file to the authority that signed the broker's certificate, " +
			"and mqtt.server_name if it names another host; also check this machine's clock"}
	}
	if alert, ok := errors.AsType[*net.OpError](err); ok && alert.Op == "remote error" {
		return &Failure{StepCertificate, err, "set mqtt.cert_file and mqtt.key_file to a client certificate that the broker trusts"}
	}
	return nil
}
