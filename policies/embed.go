// Package policies holds the Rego that every pack builds on, and the built-in packs.
package policies

import "embed"

// Files has base/ and packs/<name>/.
//
//go:embed base packs
var Files embed.FS
