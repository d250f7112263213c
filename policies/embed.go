// Package policies holds the Rego that every pack builds on, and the built-in packs.
package policies

import "embed"

// Files has base/, packs/<name>/ and the schema of the input.
//
//go:embed base packs input.schema.json
var Files embed.FS
