package wire

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/platform/strictjson"
)

const (
	// ListTimeout bounds a batch, or a page of a list.
	ListTimeout    = 20 * time.Second
	maxBatch       = 10_000
	maxActionBytes = 1 << 10
)

// The errors that are answered with 413.
var (
	ErrBodyTooLarge  = errors.New("the body is larger than the limit of 4 MiB")
	ErrBatchTooLarge = errors.New("the batch has more checks than the limit of 10,000")
)

var bodyBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// ReadBody hands a request's body to decode, which must copy all that it keeps.
func ReadBody(r *http.Request, decode func([]byte) error) error {
	if r.ContentLength > strictjson.MaxBytes {
		return ErrBodyTooLarge
	}
	buffer, _ := bodyBuffers.Get().(*bytes.Buffer)
	defer bodyBuffers.Put(buffer)
	buffer.Reset()
	if _, err := buffer.ReadFrom(io.LimitReader(r.Body, strictjson.MaxBytes+1)); err != nil {
		return errors.New("the body did not arrive whole")
	}
	if buffer.Len() > strictjson.MaxBytes {
		return ErrBodyTooLarge
	}
	return decode(buffer.Bytes())
}

// Batch stops reading at the limit: 4 MiB of "{}," would otherwise become a million checks in memory.
type Batch[Check any] []Check

// UnmarshalJSONFrom reads the list.
func (b *Batch[Check]) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	return strictjson.ReadList(decoder, (*[]Check)(b), maxBatch, ErrBatchTooLarge)
}

// CheckAction refuses an action that is past the limit.
func CheckAction(action string) error {
	if len(action) > maxActionBytes {
		return errors.New("the action is longer than the limit of 1 KiB")
	}
	return nil
}
