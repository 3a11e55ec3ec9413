package nats

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"github.com/klauspost/compress/gzip"

	"github.com/drover-edge/drover/edge"
)

// formatVersion rises when the layout of a state in the bucket changes.
const formatVersion = 1

// header is the first line of a site's state key. The gzipped state follows it, and runs on in
// further keys if it is long. Those are written first and under new names, so that one
// compare-and-set of the state key commits the whole.
type header struct {
	Version int `json:"version"`
	// Writer is the store that may write the next state.
	Writer string `json:"writer"`
	Rev    uint64 `json:"rev"`
	// Parts counts the further keys, and Set is in their names.
	Parts int    `json:"parts,omitempty"`
	Set   string `json:"set,omitempty"`
}

// ErrSuperseded means that another store has loaded the site since this one did.
var ErrSuperseded = errors.New("another process has taken over the site's state")

// Store keeps one site's state in a bucket. Loading makes it the only writer: an earlier store can
// never save again. A call that fails may be repeated. It is not safe for concurrent use.
type Store struct {
	bucket   *Bucket
	site, id string
	log      *slog.Logger
	revision uint64
	// littered is set while the bucket may hold parts that the next save makes useless.
	littered bool
}

// NewStore returns a store for the site with the given name.
func (b *Bucket) NewStore(site string, log *slog.Logger) *Store {
	return &Store{bucket: b, site: token(site), id: rand.Text(), log: log, littered: true}
}

func (s *Store) key() string { return "state." + s.site }

func (s *Store) partKey(set string, n int) string {
	return fmt.Sprintf("part.%s.%s.%d", s.site, set, n)
}

// Load shuts out earlier stores, and returns the last state, or nil if there is none. It asks
// entitled between reading and writing, so that a caller who was paused cannot shut out a
// successor. A damaged state is set aside, and only its revision number is carried over.
func (s *Store) Load(ctx context.Context, entitled func(context.Context) error) (*edge.State, error) {
	value, revision, err := s.bucket.Get(ctx, s.key())
	if err != nil {
		return nil, err
	}
	head, packed := split(value)
	if head.Version > formatVersion {
		return nil, edge.ErrNewerState
	}
	if err := entitled(ctx); err != nil {
		return nil, err
	}
	head.Version, head.Writer = formatVersion, s.id
	if s.revision, err = s.bucket.Swap(ctx, s.key(), join(head, packed), revision); err != nil || len(packed) == 0 {
		return nil, err
	}
	if packed, err = s.appendParts(ctx, packed, head); err != nil {
		return nil, err
	}
	state, err := unpack(packed)
	if err == nil || errors.Is(err, edge.ErrNewerState) {
		return state, err
	}
	if _, err := s.bucket.keys.Put(ctx, "damaged."+s.site, value); err != nil {
		return nil, s.bucket.client.plain(err)
	}
	s.log.Error(fmt.Sprintf("the saved state is damaged (%v), and was set aside as damaged.%s; send again any commands that were not retained", err, s.site))
	state = &edge.State{Outdated: true}
	state.Latest.Rev = head.Rev
	return state, nil
}

// appendParts leaves out a part that is missing, which then shows as damage.
func (s *Store) appendParts(ctx context.Context, packed []byte, head header) ([]byte, error) {
	for n := range head.Parts {
		part, revision, err := s.bucket.Get(ctx, s.partKey(head.Set, n))
		if err != nil || revision == 0 {
			return packed, err
		}
		packed = append(packed, part...)
	}
	return packed, nil
}

// Save returns once most of the bucket's replicas have the state. It fails with [ErrSuperseded]
// for good, and with other errors for the time being.
func (s *Store) Save(ctx context.Context, state *edge.State) error {
	packed, err := pack(state)
	if err != nil {
		return err
	}
	pieces := slices.Collect(slices.Chunk(packed, s.bucket.client.mostBytes()))
	head := header{Version: formatVersion, Writer: s.id, Rev: state.Rev(), Parts: len(pieces) - 1}
	if head.Parts > 0 {
		head.Set, s.littered = rand.Text()[:10], true
	}
	var revisions []uint64
	for n, piece := range pieces[1:] {
		revision, err := s.bucket.Swap(ctx, s.partKey(head.Set, n), piece, 0)
		if err != nil {
			return err
		}
		revisions = append(revisions, revision)
	}
	if err := s.commit(ctx, join(head, pieces[0])); err != nil {
		return err
	}
	if s.littered {
		oldestInUse := slices.Min(append(revisions, s.revision))
		s.littered = s.bucket.Erase(ctx, "part."+s.site+".>", oldestInUse) != nil || head.Parts > 0
	}
	return nil
}

func (s *Store) commit(ctx context.Context, value []byte) error {
	for {
		revision, err := s.bucket.Swap(ctx, s.key(), value, s.revision)
		if err == nil {
			s.revision = revision
		}
		if !errors.Is(err, ErrChanged) {
			return err
		}
		// The key is still ours if the answer to a write was lost, or the servers lost the write.
		current, revision, err := s.bucket.Get(ctx, s.key())
		if err != nil {
			return err
		}
		switch head, _ := split(current); {
		case head.Writer != s.id:
			return ErrSuperseded
		case revision == s.revision:
			return ErrChanged // another write of ours is still under way
		}
		s.revision = revision
	}
}

func join(head header, packed []byte) []byte {
	line, _ := json.Marshal(head) // it has only numbers and strings
	return slices.Concat(line, []byte("\n"), packed)
}

// split returns all of a value as its body if it has no header, for unpack to find fault with.
func split(value []byte) (head header, packed []byte) {
	line, packed, _ := bytes.Cut(value, []byte("\n"))
	if json.Unmarshal(line, &head) != nil {
		return header{}, value
	}
	return head, packed
}

func pack(state *edge.State) ([]byte, error) {
	data, err := state.MarshalBinary()
	if err != nil {
		return nil, err
	}
	var packed bytes.Buffer
	packer, _ := gzip.NewWriterLevel(&packed, gzip.BestSpeed) // the level is valid
	_, err = packer.Write(data)
	err = errors.Join(err, packer.Close())
	return packed.Bytes(), err
}

// unpack relies on gzip's checksum to find damage.
func unpack(packed []byte) (*edge.State, error) {
	unpacker, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(unpacker)
	if err != nil {
		return nil, err
	}
	state := &edge.State{}
	if err := state.UnmarshalBinary(data); err != nil {
		return nil, err
	}
	return state, nil
}
