//go:build linux

package main

import (
	"context"
	"crypto/x509"
	_ "embed"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/dev/fakeauth0"
)

//go:embed peer.rego
var peerRules string

// OPA's cache of checked tokens is off unless it is given a size.
const peerConfig = `
caching: {inter_query_builtin_value_cache: {named: {io_jwt: {max_num_entries: 100000}}}}
`

const pluginConfig = `
plugins: {envoy_ext_authz_grpc: {addr: "%s", path: peer/envoy, skip-request-body-parse: true}}
`

type peerMember struct {
	ID       string `json:"id"`
	Business string `json:"business"`
	Role     string `json:"role"`
}

// table is a look-up by two keys.
type table[T any] map[string]map[string]T

func (t table[T]) set(row, column string, value T) {
	if t[row] == nil {
		t[row] = map[string]T{}
	}
	t[row][column] = value
}

type peerData struct {
	Key         string                `json:"key"`
	Issuer      string                `json:"issuer"`
	Audience    string                `json:"audience"`
	Members     map[string]peerMember `json:"members"`
	Roles       table[bool]           `json:"roles"`
	Actions     table[string]         `json:"actions"`
	ListActions table[string]         `json:"list_actions"`
}

// peerData holds the same members as the database, and the accounting pack with its wildcards spelt out.
func (r *rig) peerData(ctx context.Context) ([]byte, error) {
	p, err := policy.Load(ctx, "accounting", policy.Options{Limit: time.Second})
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKIXPublicKey(&r.tenant.Key().Private.PublicKey)
	if err != nil {
		return nil, err
	}
	data := peerData{
		Key: string(pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: key})), Issuer: r.tenant.Issuer, Audience: fakeauth0.Audience,
		Members: map[string]peerMember{}, Roles: table[bool]{}, Actions: table[string]{}, ListActions: table[string]{},
	}
	for n := range baseMembers {
		data.Members[auth0ID(n)] = peerMember{fmt.Sprintf("%036d", n), fmt.Sprintf("%036d", n/len(roles)), roles[n%len(roles)]}
	}
	for _, route := range p.Pack.Routes {
		method, path, _ := strings.Cut(route.Match, " /api/")
		if noun, _, hasID := strings.Cut(path, "/"); hasID {
			data.Actions.set(noun, method, route.Action)
		} else {
			data.ListActions.set(noun, method, route.Action)
		}
		for name, role := range p.Pack.Roles {
			for _, permission := range role.Permissions {
				if pack.Covers(permission, route.Action) {
					data.Roles.set(name, route.Action, true)
				}
			}
		}
	}
	return json.Marshal(data)
}

func (r *rig) startPeer(ctx context.Context, binary string, plugin bool) (*process, error) {
	data, err := r.peerData(ctx)
	if err != nil {
		return nil, err
	}
	dir, err := r.writeFiles("peer.rego", peerRules, "data.json", string(data))
	if err != nil {
		return nil, err
	}
	p, err := newProcess(ctx)
	if err != nil {
		return nil, err
	}
	config := peerConfig
	if plugin {
		config += fmt.Sprintf(pluginConfig, p.grpc)
	}
	if err := os.WriteFile(filepath.Join(dir, "config"), []byte(config), 0o600); err != nil {
		return nil, err
	}
	return r.start(ctx, p, "/health?plugins",
		binary, "run", "--server", "--skip-version-check", "--addr", p.http, "--log-level", "error",
		"--optimize-store-for-read-speed", "--config-file", filepath.Join(dir, "config"),
		filepath.Join(dir, "peer.rego"), filepath.Join(dir, "data.json"))
}
