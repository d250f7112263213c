package lint_test

import (
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/route"
)

const smallData = `pack:
  owner_role: owner
  roles:
    owner: {permissions: ["*"]}
    clerk: {permissions: [orders.read]}
`

var roomy = policy.Options{Limit: time.Minute, CacheBytes: 1 << 20}

// load takes files as name and content in turn. They replace a data file that is there by default.
func load(t *testing.T, files ...string) (*policy.Policy, error) {
	t.Helper()
	root := fstest.MapFS{"data.yaml": {Data: []byte(smallData)}}
	for file := range slices.Chunk(files, 2) {
		root[file[0]] = &fstest.MapFile{Data: []byte(file[1])}
	}
	read, err := policy.ReadFS(root)
	if err != nil {
		return nil, err
	}
	return policy.Compile(t.Context(), read, roomy)
}

// guardsBusiness reports whether any route refuses a request for naming another business in a parameter that is not {business}.
func guardsBusiness(p *policy.Policy) bool {
	for i := range p.Pack.Routes {
		r := &p.Pack.Routes[i]
		path := route.Path{Segments: slices.Repeat([]string{"other"}, len(r.Segments()))}
		in := &policy.Input{Business: policy.Business{ID: "own"}, Request: &policy.Request{Route: r, Path: path}}
		if p.NamesAnotherBusiness(in) {
			return true
		}
	}
	return false
}
