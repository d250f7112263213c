//go:build ruleguard

// Package lintrules holds the project's own lint rules, which gocritic reads as .golangci.yml tells it to.
// It is never compiled into a program.
package lintrules

import "github.com/quasilyte/go-ruleguard/dsl"

// noCmpOrOverErrors forbids cmp.Or over errors. Go evaluates every argument first, so the later calls run after a failure.
func noCmpOrOverErrors(m dsl.Matcher) {
	m.Match(`cmp.Or($*_)`, `cmp.Or[$_]($*_)`).
		Where(m["$$"].Type.Implements("error")).
		Report("cmp.Or over errors runs every call, even after a failure: check each error, and return early")
}
