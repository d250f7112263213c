// Package textfile reads text as people's editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// NotText says where a file stops being Unicode text.
type NotText struct{ Line int }

func (e NotText) Error() string {
	return fmt.Sprintf("line %d: this is not UTF-8 text: save the file as UTF-8", e.Line)
}

// Read is [Bytes], then [Decode].
func Read(content io.Reader, limit int64) (string, error) {
	raw, err := Bytes(content, limit)
	if err != nil {
		return "", err
	}
	return Decode(raw)
}

// Bytes reads no further than a limit of whole MiB.
func Bytes(content io.Reader, limit int64) ([]byte, error) {
	raw, err := io.ReadAll(io.LimitReader(content, limit+1))
	if int64(len(raw)) > limit {
		return nil, fmt.Errorf("the file is larger than the limit of %d MiB", limit>>20)
	}
	if err != nil {
		return nil, err
	}
	return raw, nil
}

// Decode reads UTF-8, UTF-16 and UTF-32, and ends every line with \n. Its only error is [NotText].
func Decode(raw []byte) (string, error) { return DecodeAs(raw, unicode.UTF8) }

// DecodeAs is [Decode], with an encoding for a file that does not show its own.
func DecodeAs(raw []byte, fallback encoding.Encoding) (string, error) {
	if shown := detect(raw); shown != nil {
		fallback = shown
	}
	decoded, _ := fallback.NewDecoder().Bytes(raw) // Decoders write the replacement character, and do not fail.
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimLeft(string(decoded), "\ufeff"))
	if bad := strings.IndexFunc(text, func(r rune) bool { return r == utf8.RuneError || r == 0 }); bad >= 0 {
		return "", NotText{1 + strings.Count(text[:bad], "\n")}
	}
	return text, nil
}

// detect goes by the byte-order mark, or else by the zero bytes that UTF-16 gives a first letter in ASCII.
func detect(raw []byte) encoding.Encoding {
	begins := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case begins("\xef\xbb\xbf"):
		return unicode.UTF8
	case begins("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case begins("\xff\xfe"), len(raw) > 3 && raw[1] == 0 && raw[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case begins("\xfe\xff"), len(raw) > 3 && raw[0] == 0 && raw[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}
