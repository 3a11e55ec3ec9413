package mqtt

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"net"
)

// framedConn stands between paho and the socket. It buffers, because paho reads a byte at a time,
// and it cuts a packet that is over the limit down to size, because paho would allocate it whole.
// The cut message is still acknowledged, and its receiver sees a payload that is too large.
type framedConn struct {
	net.Conn
	in *bufio.Reader
	// most is the longest packet body that is passed on.
	most uint64

	header        []byte // what paho has yet to read of the current packet's fixed header
	headerSpace   [1 + binary.MaxVarintLen32]byte
	pass, discard int
}

// longestPreamble is the most that a PUBLISH holds before its payload: a topic and a packet id.
const longestPreamble = 2 + 65535 + 2

// maxPacketBody is the largest length that MQTT can express.
const maxPacketBody = 1<<28 - 1

func newFramedConn(conn net.Conn, maxPayload int) *framedConn {
	framed := &framedConn{Conn: conn, in: bufio.NewReaderSize(conn, 32<<10), most: maxPacketBody}
	if maxPayload > 0 {
		framed.most = uint64(maxPayload) + longestPreamble + 1
	}
	return framed
}

func (c *framedConn) Read(into []byte) (int, error) {
	if len(c.header) == 0 && c.pass == 0 {
		if err := c.nextPacket(); err != nil {
			return 0, err
		}
	}
	if len(c.header) > 0 {
		n := copy(into, c.header)
		c.header = c.header[n:]
		return n, nil
	}
	n, err := c.in.Read(into[:min(len(into), c.pass)])
	c.pass -= n
	return n, err
}

func (c *framedConn) nextPacket() error {
	if _, err := c.in.Discard(c.discard); err != nil {
		return err
	}
	kind, err := c.in.ReadByte()
	if err != nil {
		return err
	}
	length, err := binary.ReadUvarint(c.in) // MQTT's remaining length is the same encoding
	if err != nil {
		return err
	}
	if length > maxPacketBody {
		return errors.Join(io.ErrUnexpectedEOF, errors.New("the peer does not speak MQTT"))
	}
	kept := min(length, c.most)
	c.pass, c.discard = int(kept), int(length-kept)
	c.header = binary.AppendUvarint(append(c.headerSpace[:0], kind), kept)
	return nil
}
