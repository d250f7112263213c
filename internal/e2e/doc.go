// Package e2e tests the whole product: the real server on real Postgres, with
// only Auth0 and the clock stood in for.
package e2e
