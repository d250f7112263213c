package decision

import (
	"sync"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/decision/decisionlog"
	"github.com/postern/postern/internal/decision/policy"
	"github.com/postern/postern/internal/decision/sharelevel"
)

// Trial is a decision under way, and then all that is known of it.
type Trial struct {
	Verdict

	Way    Way
	Began  time.Time
	Policy *policy.Policy // nil where there was none to ask
	Input  policy.Input
	// Asked says that it got as far as the policy, and Variant is then that of the result.
	Asked   bool
	Variant uint32
	// Named is the business that the caller named, which may be any text.
	Named  string
	Barred Barred
	Origin Origin

	holder      sharelevel.Holder // only where the resource's type is listed
	byDecideKey bool              // whether a decide key names the subject
}

func newTrial(way Way, p *policy.Policy) *Trial {
	return &Trial{Way: way, Policy: p, Verdict: Verdict{Subject: Subject{Type: policy.Anonymous}}}
}

// Route is the pattern of the route that matched, if one did.
func (t *Trial) Route() string {
	if r := t.Input.Request; r != nil && r.Route != nil {
		return r.Route.Match
	}
	return ""
}

// AppendLine appends the decision as the decision log has it.
func (t *Trial) AppendLine(line []byte) []byte {
	line = append(t.Began.UTC().AppendFormat(append(line, `{"time":"`...), time.RFC3339Nano), `",`...)
	for _, member := range [...][2]string{
		{`"decision_id":`, t.ID}, {`"policy_version":`, t.PolicyVersion}, {`"way":`, string(t.Way)},
		{`"code":`, string(t.Code)}, {`"reason":`, t.Reason},
	} {
		line, _ = jsontext.AppendQuote(append(line, member[0]...), member[1]) // It mends broken UTF-8, which is all that it can report.
		line = append(line, ',')
	}
	if route := t.Route(); route != "" {
		line, _ = jsontext.AppendQuote(append(line, `"route":`...), route)
		line = append(line, ',')
	}
	if t.Policy == nil {
		return append(line, "\"input\":{}}\n"...)
	}
	return append(t.Policy.AppendRecord(line, &t.Input, t.Asked), "}\n"...)
}

var lineBuffers = sync.Pool{New: func() any { return new([]byte) }}

// LogTo is the observer that keeps a decision log. It builds each line itself,
// so that what waits for the log's goroutine is a few bytes and not a whole request.
func LogTo(w *decisionlog.Writer) func(*Trial) {
	return func(t *Trial) {
		buffer, _ := lineBuffers.Get().(*[]byte)
		defer lineBuffers.Put(buffer)
		*buffer = t.AppendLine((*buffer)[:0])
		w.Add(*buffer)
	}
}
