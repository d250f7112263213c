// Package e2e tests the whole product: the real server on real Postgres, with
// only Auth0 and the clock stood in for.
//
// A test's name begins with its area, and so does its file's. The files named
// harness have what the areas share. With -short, a few quick tests of each
// area run: a new test calls testkit.Slow unless it belongs in that sample.
package e2e
