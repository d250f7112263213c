package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/manage/policyadmin"
)

// originFile is hidden, and so no part of the pack.
const originFile = ".postern-origin"

// packOrigin is what a directory that was copied from a published version knows of the server's versions.
// With it, publishing does not undo a colleague's change in silence.
type packOrigin struct {
	// Version and CreatedAt identify the server that it was copied from, whatever its URL.
	Version   int64     `json:"version"`
	CreatedAt time.Time `json:"created_at"`
	// Latest is the newest version that the directory knows of.
	Latest int64 `json:"latest"`
	// Seen are the versions that it may replace: the one that was active when it was copied, and its own.
	Seen []int64 `json:"seen"`
}

func (o *packOrigin) save(dir string) error {
	slices.Sort(o.Seen)
	o.Seen = slices.Compact(o.Seen)
	text, err := json.Marshal(o)
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, originFile), append(text, '\n'), 0o644)
}

// readOrigin is nil for a pack that was not copied from the server that --url names.
func (p *policyCommand) readOrigin(ctx context.Context, name string) (*packOrigin, error) {
	if info, err := os.Stat(name); err != nil || !info.IsDir() || slices.Contains(policy.BuiltIn(), name) {
		return nil, nil //nolint:nilerr // The pack has loaded, so the name is not a directory's.
	}
	path := filepath.Join(name, originFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var origin packOrigin
	if err := json.Unmarshal(text, &origin); err != nil || origin.Version < 1 {
		return nil, fmt.Errorf("%s is damaged: delete it, and publish with --base", path)
	}
	status, err := p.fetchStatus(ctx)
	if err != nil {
		return nil, err
	}
	if status.Latest < origin.Version {
		return nil, nil // This server has no such version.
	}
	content, err := p.fetchContent(ctx, origin.Version)
	if err != nil {
		return nil, err
	}
	if !content.CreatedAt.Equal(origin.CreatedAt) {
		return nil, nil // It is another server's version with the same number.
	}
	return &origin, nil
}

// conflictingVersion is a version that the directory does not know of and would pass over, or zero.
func (o *packOrigin) conflictingVersion(status *policyadmin.Status) int64 {
	if status.Active != 0 && !slices.Contains(o.Seen, status.Active) {
		return status.Active
	}
	if status.Latest > o.Latest {
		return status.Latest
	}
	return 0
}
