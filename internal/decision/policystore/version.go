package policystore

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/go-json-experiment/json"

	"github.com/postern/postern/internal/decision/pack"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/platform/postgres"
)

// ErrNoSuchVersion says that a number was never published.
var ErrNoSuchVersion = errors.New("there is no such version")

// Files reads a published version.
func Files(ctx context.Context, source postgres.Reader, number int64) (policy.Files, error) {
	found, err := postgres.Column[[]byte](ctx, source, `select files from postern.policy_versions where number = $1`, number)
	if err != nil {
		return nil, fmt.Errorf("reading version %d: %w", number, err)
	}
	if len(found) == 0 {
		return nil, ErrNoSuchVersion
	}
	var sent map[string]string
	if err := json.Unmarshal(found[0], &sent); err != nil {
		return nil, pack.FaultsOf(err)
	}
	return policy.Received(sent)
}

// Load compiles a published version. The error is [pack.Faults] where the version itself is at fault.
func Load(ctx context.Context, source postgres.Reader, number int64, options policy.Options) (*policy.Policy, error) {
	files, err := Files(ctx, source, number)
	if err != nil {
		return nil, err
	}
	options.Version = strconv.FormatInt(number, 10)
	return policy.Compile(ctx, files, options)
}
