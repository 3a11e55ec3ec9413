package mqtt

import (
	"bytes"
	"io"
	"net"
	"testing"
)

type cannedConn struct {
	net.Conn
	from io.Reader
}

func (c cannedConn) Read(into []byte) (int, error) { return c.from.Read(into) }

// FuzzFraming holds that framing twice is framing once, and that it never adds bytes.
func FuzzFraming(f *testing.F) {
	f.Add([]byte{0x30, 5, 0, 1, 'a', 'h', 'i', 0xd0, 0})
	f.Add([]byte{0x30, 0xff, 0xff, 0xff, 0xff, 0x7f})
	frame := func(stream []byte) []byte {
		conn := newFramedConn(cannedConn{from: bytes.NewReader(stream)}, 0)
		conn.most = 4
		framed, _ := io.ReadAll(conn)
		return framed
	}
	f.Fuzz(func(t *testing.T, stream []byte) {
		if once := frame(stream); len(once) > len(stream) || !bytes.Equal(frame(once), once) {
			t.Errorf("%x became %x, and then %x", stream, once, frame(once))
		}
	})
}
