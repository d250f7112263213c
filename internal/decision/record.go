package decision

import (
	"sync"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

var lineBuffers = sync.Pool{New: func() any { return new([]byte) }}

// record hands one line to the decision log. It is built here, and not by the
// log's goroutine, so that what waits is a few bytes and not a whole request.
func (d *Decider) record(way Way, t *trial, at time.Time) {
	buffer, _ := lineBuffers.Get().(*[]byte)
	defer lineBuffers.Put(buffer)
	line := append(at.UTC().AppendFormat(append((*buffer)[:0], `{"time":"`...), time.RFC3339Nano), `",`...)
	for _, member := range [...][2]string{
		{`"decision_id":`, t.ID}, {`"policy_version":`, t.PolicyVersion}, {`"way":`, string(way)},
		{`"code":`, string(t.Code)}, {`"reason":`, t.Reason},
	} {
		line, _ = jsontext.AppendQuote(append(line, member[0]...), member[1]) // It mends broken UTF-8, which is all that it can report.
		line = append(line, ',')
	}
	*buffer = append(d.policy.AppendRecord(line, &t.input, t.asked), "}\n"...)
	d.decisions.Add(*buffer)
}
