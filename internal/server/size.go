package server

import (
	"errors"
	"strconv"
	"strings"
)

// Size is an amount of memory, in bytes.
type Size uint64

// UnmarshalText reads 0, or a number of MiB or GiB, also as Kubernetes writes them.
func (s *Size) UnmarshalText(text []byte) error {
	unit := strings.TrimLeft(string(text), "0123456789")
	n, err := strconv.ParseUint(strings.TrimSuffix(string(text), unit), 10, 20)
	switch unit = strings.TrimSpace(unit); {
	case err == nil && (unit == "MiB" || unit == "Mi" || unit == "" && n == 0):
		*s = Size(n << 20)
	case err == nil && (unit == "GiB" || unit == "Gi"):
		*s = Size(n << 30)
	default:
		return errors.New("write a size such as 64MiB or 1GiB, or 0")
	}
	return nil
}

// The three caches share one setting.

func (s Size) forSubjects() uint64 { return uint64(s) / 16 * 9 }
func (s Size) forTokens() uint64   { return uint64(s) / 16 * 6 }
func (s Size) forVerdicts() uint64 { return uint64(s) / 16 }
