package policystore

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
)

const lookEvery = 500 * time.Millisecond

// FileSource is a built-in pack, or a directory or an archive that is loaded again when it changes.
//
// It reads the files rather than wait for events. That sees every way in which
// editors, ConfigMaps and network file systems replace a file, or its folder.
type FileSource struct {
	name    string
	options policy.Options
	herald  loadReporter
	current atomic.Pointer[policy.Policy]
}

// NewFileSource loads a pack. [FileSource.Run] follows it.
func NewFileSource(ctx context.Context, name string, c Config) (*FileSource, error) {
	p, err := policy.Load(ctx, name, c.Options)
	if err != nil {
		return nil, err
	}
	w := &FileSource{name: name, options: c.Options, herald: newLoadReporter(c)}
	w.current.Store(p)
	w.herald.loaded(p)
	return w, nil
}

// Current is the last pack that was good.
func (w *FileSource) Current(context.Context, postgres.Revision) (*policy.Policy, error) {
	return w.current.Load(), nil
}

// CatchUp has nothing to do, since no write changes files.
func (*FileSource) CatchUp(context.Context) {}

// reading is what one poll of the files found.
type reading struct {
	files policy.Files
	err   error
}

func (r reading) equal(other reading) bool {
	if r.err != nil || other.err != nil {
		return r.err != nil && other.err != nil && r.err.Error() == other.err.Error()
	}
	return maps.Equal(r.files, other.files)
}

// Run follows the files until ctx ends.
func (w *FileSource) Run(ctx context.Context) {
	if slices.Contains(policy.BuiltIn(), w.name) {
		return
	}
	last := reading{files: w.current.Load().Files}
	tried := last
	pause := lookEvery
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		var now reading
		began := time.Now()
		now.files, now.err = policy.Read(w.name)
		pause = min(max(lookEvery, 20*time.Since(began)), 10*lookEvery) // A large pack is not read all the time.
		// Two polls must agree, so that files which are saved one after another load together.
		if now.equal(last) && !now.equal(tried) {
			tried = now
			w.load(ctx, now)
		}
		last = now
	}
}

func (w *FileSource) load(ctx context.Context, r reading) {
	const consequence = "the last good one goes on"
	if r.err != nil {
		w.herald.failed(consequence, r.err)
		return
	}
	p, err := policy.Compile(ctx, r.files, w.options)
	if err != nil {
		w.herald.failed(consequence, err)
		return
	}
	w.current.Store(p)
	w.herald.loaded(p)
}
