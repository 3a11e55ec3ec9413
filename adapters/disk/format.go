package disk

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"

	"github.com/drover-edge/drover/edge"
)

// firstLine precedes the gzipped state in a file. Gzip's own checksum leaves its header out.
func firstLine(packed []byte) []byte {
	return fmt.Appendf(nil, "drover-state sha256:%x\n", sha256.Sum256(packed))
}

func encode(state *edge.State) ([]byte, error) {
	data, err := state.MarshalBinary()
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // it fails only for an unknown level
	_, err = packer.Write(data)
	if err := errors.Join(err, packer.Close()); err != nil {
		return nil, err
	}
	return append(firstLine(packed.Bytes()), packed.Bytes()...), nil
}

func decode(file []byte) (*edge.State, error) {
	if len(file) == 0 {
		return nil, errors.New("it is empty")
	}
	_, packed, _ := bytes.Cut(file, []byte("\n"))
	if !bytes.HasPrefix(file, firstLine(packed)) {
		return nil, errors.New("its checksum does not match")
	}
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(unpacker)
	if err != nil {
		return nil, err
	}
	state := new(edge.State)
	if err := state.UnmarshalBinary(data); err != nil {
		return nil, err
	}
	return state, nil
}
