package server

import (
	"errors"
	"strconv"
	"strings"
)

// Size is an amount of memory, in bytes.
type Size uint64

var errBadSize = errors.New("write a size such as 64MiB or 1GiB, or 0")

// UnmarshalText reads 0, or a number of MiB or GiB, also as Kubernetes writes them.
func (s *Size) UnmarshalText(text []byte) error {
	unit := strings.TrimLeft(string(text), "0123456789")
	n, err := strconv.ParseUint(strings.TrimSuffix(string(text), unit), 10, 20)
	if err != nil {
		return errBadSize
	}
	unit = strings.TrimSpace(unit)
	switch {
	case unit == "" && n == 0:
		*s = 0
	case unit == "MiB" || unit == "Mi":
		*s = Size(n << 20)
	case unit == "GiB" || unit == "Gi":
		*s = Size(n << 30)
	default:
		return errBadSize
	}
	return nil
}

// The three caches share one setting.

func (s Size) forSubjects() uint64 { return uint64(s) / 16 * 9 }
func (s Size) forTokens() uint64   { return uint64(s) / 16 * 6 }
func (s Size) forVerdicts() uint64 { return uint64(s) / 16 }
