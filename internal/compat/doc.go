// Package compat tests that what a release has offered stays: the OpenAPI document, the Go
// client's API, stored JSON, metrics and the policy input. It has only tests, so the server links
// none of their libraries. They need no database, no network and no git history.
package compat
