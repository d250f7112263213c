package directory

import (
	"context"
	"strconv"
	"time"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

const (
	rememberUnknown = 30 * time.Second
	// Roughly what an entry takes beside its text.
	entryBytes      = 350
	membershipBytes = 344
	resourceBytes   = 204
	grantBytes      = 120
	nameBytes       = 32
)

// cache keeps unknown names apart, so that a flood of them cannot push members out.
type cache struct {
	invalidations  invalidations
	known, unknown *otter.Cache[Name, *entry]
	flights        singleflight.Group
	timeout        time.Duration
}

// entry has one of the first four, or for an unknown name none.
type entry struct {
	principal *Principal
	resource  *Resource
	published *Published
	// isBusiness is kept only as long as an unknown name is.
	isBusiness bool
	readAt     uint64
	tags       []cacheTag
}

// A reader asks Postgres for one entry.
type reader func(context.Context) (*entry, error)

func newCache(bytes uint64, timeout time.Duration) *cache {
	forUnknown := max(bytes/16, 1)
	return &cache{
		known: otter.Must(&otter.Options[Name, *entry]{MaximumWeight: max(bytes-forUnknown, 1), Weigher: weigh}),
		unknown: otter.Must(&otter.Options[Name, *entry]{
			MaximumWeight: forUnknown, Weigher: weigh, ExpiryCalculator: otter.ExpiryWriting[Name, *entry](rememberUnknown),
		}),
		timeout: timeout,
	}
}

func (c *cache) close() {
	c.known.StopAllGoroutines()
	c.unknown.StopAllGoroutines()
}

func (c *cache) get(name Name) *entry {
	if e, ok := c.known.GetIfPresent(name); ok && c.isCurrent(e) {
		return e
	}
	if e, ok := c.unknown.GetIfPresent(name); ok && c.isCurrent(e) {
		return e
	}
	return nil
}

func (c *cache) isCurrent(e *entry) bool { return c.invalidations.unchanged(e.readAt, e.tags) }

// load reads a name, sharing one query with all who miss it at the same time.
func (c *cache) load(ctx context.Context, name Name, read reader) (*entry, error) {
	flight := c.flights.DoChan(strconv.Itoa(int(name.By))+name.Value, func() (any, error) {
		// Detached, because the first caller's deadline is not the others'.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), c.timeout)
		defer cancel()
		return c.fill(ctx, name, read)
	})
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case result := <-flight:
		if result.Err != nil {
			return nil, result.Err
		}
		e, _ := result.Val.(*entry)
		if c.isCurrent(e) {
			return e, nil
		}
		// The shared read may have begun before a change that this caller must see.
		return read(ctx)
	}
}

func (c *cache) fill(ctx context.Context, name Name, read reader) (*entry, error) {
	readAt := c.invalidations.counter.Load()
	e, err := read(ctx)
	if err != nil {
		return nil, err
	}
	e.readAt = readAt
	if e.principal == nil && e.resource == nil && e.published == nil {
		c.known.Invalidate(name)
		c.unknown.Set(name, e)
	} else {
		c.known.Set(name, e)
	}
	return e, nil
}

// principalReader reads a principal, and what can change it.
func principalReader(source Source, name Name) reader {
	return func(ctx context.Context) (*entry, error) {
		p, err := Read(ctx, source, name)
		if err != nil {
			return nil, err
		}
		return &entry{principal: p, tags: tagsOf(name, p)}, nil
	}
}

// resourceReader reads a resource, and what can change it.
func resourceReader(source postgres.Reader, business ident.BusinessID, ref Ref, grantees []string) reader {
	return func(ctx context.Context) (*entry, error) {
		found, err := ReadResources(ctx, source, []Ref{ref}, grantees)
		if err != nil {
			return nil, err
		}
		e := &entry{resource: found[ref], tags: []cacheTag{tagOf(string(business) + "/")}}
		if e.resource == nil {
			e.tags = append(e.tags, tagOf(string(business)+"/"+ref.Type+"/"+ref.ID))
		}
		for r := range e.resource.Lineage() {
			e.tags = append(e.tags, tagOf(strconv.FormatInt(r.Key, 10)))
		}
		return e, nil
	}
}

// tagsOf lists what the triggers announce when anything in a look-up's answer changes.
func tagsOf(name Name, p *Principal) []cacheTag {
	switch {
	case p == nil && (name.By == postgres.ByAPIKeyHash || name.By == postgres.ByOperatorKeyHash):
		return []cacheTag{tagOf(changeOfKeys)}
	case p == nil:
		return []cacheTag{tagOf(name.Value)}
	}
	var tags []cacheTag
	for _, id := range []string{p.UserID, p.KeyID} {
		if id != "" {
			tags = append(tags, tagOf(id))
		}
	}
	for i := range p.Memberships {
		tags = append(tags, tagOf(string(p.Memberships[i].Business.ID)))
	}
	return tags
}

func weigh(name Name, e *entry) uint32 {
	size := entryBytes + len(name.Value)
	if p := e.principal; p != nil {
		size += p.textBytes + membershipBytes*cap(p.Memberships)
	}
	for r := range e.resource.Lineage() {
		size += resourceBytes + len(r.Type) + len(r.ID) + len(r.Attributes) + grantBytes*cap(r.Grants) + nameBytes*len(r.Unconfirmed)
	}
	return uint32(size)
}
