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
	return &Export{source, business, s}, err
}

// Write writes them oldest first, in constant memory.
func (x *Export) Write(ctx context.Context, w io.Writer, format Format) error {
	buffer, appendEntry := []byte{}, appendJSON
	if format == CSV {
		buffer, appendEntry = []byte(csvHeader), appendCSV
	}
	for first, count := x.first, batchSize; count == batchSize; buffer = buffer[:0] {
		count = 0
		err := scan(ctx, x.source, x.business, fmt.Sprint(x.clauses, " order by seq limit ", batchSize), x.within(first, x.last), func(e *Entry) error {
			buffer, first, count = appendEntry(buffer, e), e.Seq+1, count+1
			return nil
		})
		if err == nil {
			_, err = w.Write(buffer)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// appendJSON writes every field that the hashes cover, and the details byte for byte, so that an export can be verified.
func appendJSON(b []byte, e *Entry) []byte {
	b = strconv.AppendInt(append(b, `{"seq":`...), e.Seq, 10)
	b = append(appendTime(append(b, `,"at":"`...), e.At), '"')
	for _, member := range [...][2]string{
		{`,"business_id":`, string(e.BusinessID)}, {`,"action":`, string(e.Action)}, {`,"actor_type":`, e.Type}, {`,"actor_id":`, e.ID},
		{`,"actor_auth0_id":`, e.Auth0ID}, {`,"actor_role":`, e.Role}, {`,"address":`, e.Address}, {`,"user_agent":`, e.UserAgent},
		{`,"entity_type":`, string(e.EntityType)}, {`,"entity_id":`, e.EntityID}, {`,"event_id":`, e.EventID},
	} {
		if member[1] != "" {
			b, _ = jsontext.AppendQuote(append(b, member[0]...), member[1]) // Postgres has only valid UTF-8.
		}
	}
	if b = append(append(b, `,"details":`...), e.Details...); e.ErasedBy != 0 {
		b = strconv.AppendInt(append(b, `,"erased_by":`...), e.ErasedBy, 10)
	}
	for i, value := range [...][]byte{e.Metadata, e.Salt, e.PersonalHash, e.Previous, e.Hash} {
		if len(value) > 0 {
			b = append(hex.AppendEncode(append(b, binaryNames[i]...), value), '"')
		}
	}
	return append(b, "}\n"...)
}

var binaryNames = [...]string{`,"sealed_metadata":"`, `,"salt":"`, `,"personal_hash":"`, `,"previous":"`, `,"hash":"`}

func appendCSV(b []byte, e *Entry) []byte {
	b = appendTime(append(strconv.AppendInt(b, e.Seq, 10), ','), e.At)
	for _, text := range [...]string{
		string(e.Action), e.Type, e.ID, e.Auth0ID, e.Role, e.Address, e.UserAgent, string(e.EntityType), e.EntityID, string(e.Details),
	} {
		b = appendCell(append(b, ','), text)
	}
	return append(hex.AppendEncode(append(b, ','), e.Hash), "\r\n"...)
}

// appendCell quotes every cell, and puts an apostrophe before what a spreadsheet would run.
// One that expects another separator ignores the quotes, and starts a cell after that.
func appendCell(b []byte, text string) []byte {
	if text == "" {
		return b
	}
	if b = append(b, '"'); isFormula(text) || text[0] == '\t' || text[0] == '\r' || text[0] == '\n' {
		b = append(b, '\'')
	}
	for i := range len(text) {
		switch b = append(b, text[i]); text[i] {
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
