package impact

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/postern/postern/internal/decision"
	"github.com/postern/postern/internal/decision/replay"
)

const (
	maxGroups   = 1000
	maxExamples = 3
	// An action is whatever a caller sent, and is part of a key in Postgres.
	maxName = 200
)

// Report says how a draft's verdicts differ from those that were given.
type Report struct {
	Totals

	Flips []Flips `json:"flips" nullable:"false" doc:"The first thousand kinds, most frequent first. The totals count all."`
	// Unrecorded is empty in a shadow run, which has the whole input.
	Unrecorded []Unrecorded `json:"unrecorded" nullable:"false" doc:"What the draft can read, and the records lack."`
}

// Totals count decisions.
type Totals struct {
	Compared int64 `json:"compared"`
	Skipped  int64 `json:"skipped" doc:"Lists, decisions that ended before all that matters was known, and what a busy replica had no time for."`
	Gains    int64 `json:"gains" doc:"Refused, and would be allowed."`
	Losses   int64 `json:"losses" doc:"Allowed, and would be refused."`
	Failures int64 `json:"failures" doc:"The draft failed, and would answer UNAVAILABLE."`
}

// Kind is what the verdicts of one group have in common.
type Kind struct {
	Role    string        `json:"role"`
	Action  string        `json:"action"`
	Route   string        `json:"route"`
	Was     decision.Code `json:"was"`
	Becomes decision.Code `json:"becomes"`
}

// Effect is that of the flip.
func (k Kind) Effect() Effect {
	switch k.Becomes {
	case decision.Unavailable:
		return Fails
	case decision.Allowed:
		return Gains
	default:
		return Loses
	}
}

// Flips are verdicts of one kind that change.
type Flips struct {
	Kind

	Count     int64     `json:"count"`
	Uncertain int64     `json:"uncertain" doc:"Those of them for which the draft lacked input."`
	Examples  []Example `json:"examples" nullable:"false"`
}

// Example is one decision that changes.
type Example struct {
	DecisionID string    `json:"decision_id"`
	Time       time.Time `json:"time"`
	BusinessID string    `json:"business_id,omitempty"`
	SubjectID  string    `json:"subject_id,omitempty"`
	About      string    `json:"about,omitempty" doc:"The request, or the resource."`
	Was        string    `json:"was" doc:"The reason that was given."`
	Becomes    string    `json:"becomes"`
}

// Unrecorded is a part of the input, and for how many decisions it was lacking.
type Unrecorded struct {
	Input     string `json:"input"`
	Decisions int64  `json:"decisions"`
}

// reportBuilder builds a report in bounded memory.
type reportBuilder struct {
	Totals

	flips      map[Kind]*Flips
	unrecorded map[string]int64
}

func newReportBuilder() *reportBuilder {
	return &reportBuilder{flips: map[Kind]*Flips{}, unrecorded: map[string]int64{}}
}

// short is text that Postgres can keep in an index.
func short(text string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(text[:min(len(text), maxName)], "\x00", "?"), "?")
}

// add counts one replayed decision. It asks for the record only if it needs an example.
func (b *reportBuilder) add(recorded *replay.RecordedDecision, route string, r *replay.Result, recordOf func() *record) {
	b.Compared++
	for _, path := range r.Unrecorded {
		b.unrecorded[path]++
	}
	fails := r.Code == decision.Unavailable && recorded.Code != decision.Unavailable
	if fails {
		b.Failures++
	}
	wasAllowed := recorded.Code == decision.Allowed
	isAllowed := r.Code == decision.Allowed
	switch {
	case wasAllowed && !isAllowed:
		b.Losses++
	case isAllowed && !wasAllowed:
		b.Gains++
	case !fails:
		return
	}
	if request := r.Input.Request; request != nil && request.Route != nil {
		route = request.Route.Match
	}
	action := cmp.Or(r.Input.Action, recorded.Input.Action)
	kind := Kind{Role: short(r.Input.Subject.Role), Action: short(action), Route: short(route), Was: recorded.Code, Becomes: r.Code}
	group := b.flips[kind]
	if group == nil {
		if len(b.flips) == maxGroups {
			return
		}
		group = &Flips{Kind: kind}
		b.flips[kind] = group
	}
	group.Count++
	if r.Unrecorded != nil {
		group.Uncertain++
	}
	if len(group.Examples) < maxExamples {
		group.Examples = append(group.Examples, recordOf().example(r.Reason))
	}
}

func (b *reportBuilder) report() Report {
	r := Report{Totals: b.Totals, Flips: []Flips{}, Unrecorded: []Unrecorded{}}
	for _, group := range b.flips {
		r.Flips = append(r.Flips, *group)
	}
	slices.SortFunc(r.Flips, func(a, b Flips) int { return cmp.Or(cmp.Compare(b.Count, a.Count), a.compare(b.Kind)) })
	for _, path := range slices.Sorted(maps.Keys(b.unrecorded)) {
		r.Unrecorded = append(r.Unrecorded, Unrecorded{"input." + path, b.unrecorded[path]})
	}
	return r
}

func (k Kind) compare(other Kind) int {
	return cmp.Or(cmp.Compare(k.Role, other.Role), cmp.Compare(k.Action, other.Action), cmp.Compare(k.Route, other.Route),
		cmp.Compare(k.Was, other.Was), cmp.Compare(k.Becomes, other.Becomes))
}
