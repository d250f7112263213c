package audit

import (
	"context"
	"encoding/hex"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/postern/postern/internal/platform/ident"
	"github.com/postern/postern/internal/platform/postgres"
)

// batchSize entries are read in one query, so that no transaction lasts as long as a download.
const batchSize = 2000

// Format is that of an export.
type Format string

// The formats.
const (
	JSONLines Format = "jsonl"
	CSV       Format = "csv"
)

const csvHeader = "seq,at,action,actor_type,actor_id,actor_auth0_id,actor_role,address,user_agent,entity_type,entity_id,details,hash\r\n"

// Export is the entries that matched a filter at one moment.
type Export struct {
	source   postgres.Reader
	business ident.BusinessID
	selection
}

// NewExport fails for a bad filter, before anything is written.
func NewExport(ctx context.Context, db *postgres.DB, business ident.BusinessID, f Filter) (*Export, error) {
	source := db.In(business)
	s, err := f.selection(ctx, source, business)
	if err != nil {
		return nil, err
	}
	return &Export{source, business, s}, nil
}

// Write writes the entries oldest first, in constant memory.
func (x *Export) Write(ctx context.Context, w io.Writer, format Format) error {
	var buffer []byte
	appendEntry := appendJSON
	if format == CSV {
		buffer = []byte(csvHeader)
		appendEntry = appendCSV
	}
	clauses := fmt.Sprint(x.clauses, " order by seq limit ", batchSize)
	next := x.first
	for {
		count := 0
		err := scan(ctx, x.source, x.business, clauses, x.within(next, x.last), func(e *Entry) error {
			buffer = appendEntry(buffer, e)
			next = e.Seq + 1
			count++
			return nil
		})
		if err != nil {
			return fmt.Errorf("reading the entries to export: %w", err)
		}
		if _, err := w.Write(buffer); err != nil {
			return fmt.Errorf("writing the export: %w", err)
		}
		if count < batchSize {
			return nil
		}
		buffer = buffer[:0]
	}
}

// appendJSON writes every field that the hashes cover, and the details byte for byte, so that an export can be verified.
func appendJSON(b []byte, e *Entry) []byte {
	b = append(b, `{"seq":`...)
	b = strconv.AppendInt(b, e.Seq, 10)
	b = append(b, `,"at":"`...)
	b = appendTime(b, e.At)
	b = append(b, '"')
	b = appendText(b, `,"business_id":`, string(e.BusinessID))
	b = appendText(b, `,"action":`, string(e.Action))
	b = appendText(b, `,"actor_type":`, e.Type)
	b = appendText(b, `,"actor_id":`, e.ID)
	b = appendText(b, `,"actor_auth0_id":`, e.Auth0ID)
	b = appendText(b, `,"actor_role":`, e.Role)
	b = appendText(b, `,"address":`, e.Address)
	b = appendText(b, `,"user_agent":`, e.UserAgent)
	b = appendText(b, `,"entity_type":`, string(e.EntityType))
	b = appendText(b, `,"entity_id":`, e.EntityID)
	b = appendText(b, `,"event_id":`, e.EventID)
	b = append(b, `,"details":`...)
	b = append(b, e.Details...)
	if e.ErasedBy != 0 {
		b = append(b, `,"erased_by":`...)
		b = strconv.AppendInt(b, e.ErasedBy, 10)
	}
	b = appendHex(b, `,"sealed_metadata":`, e.Metadata)
	b = appendHex(b, `,"salt":`, e.Salt)
	b = appendHex(b, `,"personal_hash":`, e.PersonalHash)
	b = appendHex(b, `,"previous":`, e.Previous)
	b = appendHex(b, `,"hash":`, e.Hash)
	return append(b, "}\n"...)
}

// appendText writes a JSON member, unless its value is empty.
func appendText(b []byte, prefix, value string) []byte {
	if value == "" {
		return b
	}
	b = append(b, prefix...)
	b, _ = jsontext.AppendQuote(b, value) // Postgres has only valid UTF-8.
	return b
}

// appendHex is [appendText] for bytes.
func appendHex(b []byte, prefix string, value []byte) []byte {
	if len(value) == 0 {
		return b
	}
	b = append(b, prefix...)
	b = append(b, '"')
	b = hex.AppendEncode(b, value)
	return append(b, '"')
}

func appendCSV(b []byte, e *Entry) []byte {
	b = strconv.AppendInt(b, e.Seq, 10)
	b = append(b, ',')
	b = appendTime(b, e.At)
	for _, text := range [...]string{
		string(e.Action), e.Type, e.ID, e.Auth0ID, e.Role, e.Address, e.UserAgent, string(e.EntityType), e.EntityID, string(e.Details),
	} {
		b = append(b, ',')
		b = appendCell(b, text)
	}
	b = append(b, ',')
	b = hex.AppendEncode(b, e.Hash)
	return append(b, "\r\n"...)
}

// appendCell quotes every cell, and puts an apostrophe before what a spreadsheet would run as a formula.
// A spreadsheet that expects another separator ignores the quotes, so the text after such a separator is guarded too.
func appendCell(b []byte, text string) []byte {
	if text == "" {
		return b
	}
	b = append(b, '"')
	startsWithControl := text[0] == '\t' || text[0] == '\r' || text[0] == '\n'
	if startsWithControl || isFormula(text) {
		b = append(b, '\'')
	}
	for i := range len(text) {
		b = append(b, text[i])
		switch text[i] {
		case '"':
			b = append(b, '"')
		case ';', '\t', '\r', '\n':
			if isFormula(strings.TrimLeft(text[i+1:], `"`)) {
				b = append(b, '\'')
			}
		}
	}
	return append(b, '"')
}

func isFormula(text string) bool {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(text, unicode.IsSpace))
	return strings.ContainsRune("=+-@＝＋－＠", first)
}
