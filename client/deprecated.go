package client

import "context"

// About is the name under which a question embeds its [Options], and so the name of that field.
type About = Options

// WhoQuery is an earlier name.
//
// Deprecated: use [SubjectQuery].
type WhoQuery = SubjectQuery

// Who is an earlier name.
//
// Deprecated: use [Client.Subject].
func (c *Client) Who(ctx context.Context, caller Caller, q SubjectQuery) Outcome {
	return c.Subject(ctx, caller, q)
}
