package policy

import (
	"iter"
	"mime"
	"net/url"
	"strings"

	"github.com/open-policy-agent/opa/v1/ast"

	"github.com/postern/postern/internal/decision/route"
	"github.com/postern/postern/internal/platform/strictjson"
)

// Request is the HTTP request that a decision is about.
type Request struct {
	Method  string
	Host    string
	Path    route.Path
	Route   *route.Route // nil if none matched, and then the policy is not asked
	Headers Headers
	Body    []byte
	// BodyCut says that the app gets more of a body than Body holds.
	BodyCut bool
}

// Headers gives a request's headers by lower-case name, with repeats joined by commas.
type Headers interface {
	Get(name string) string
	All() iter.Seq2[string, string]
}

// Unreadable says that a rule needed a part of the request that is cut or broken.
type Unreadable string

func (e Unreadable) Error() string { return string(e) }

func (r *Request) params() (ast.Value, error) {
	params := ast.NewObject()
	if r.Route == nil {
		return params, nil
	}
	for _, name := range r.Route.Params() {
		params.Insert(ast.StringTerm(name), ast.StringTerm(r.Route.Param(r.Path, name)))
	}
	return params, nil
}

func (r *Request) query() (ast.Value, error) {
	return formValue(r.Path.Query, "the policy reads the query, which is malformed")
}

func formValue(form string, malformed Unreadable) (ast.Value, error) {
	parsed, err := url.ParseQuery(form)
	if err != nil {
		return nil, malformed
	}
	values := ast.NewObject()
	for name, all := range parsed {
		values.Insert(ast.StringTerm(name), ast.NewTerm(listValue(all)))
	}
	return values, nil
}

func (r *Request) headers() (ast.Value, error) {
	headers := ast.NewObject()
	if r.Headers == nil {
		return headers, nil
	}
	for name, value := range r.Headers.All() {
		if !isHiddenHeader(name) && !strings.HasPrefix(name, ":") {
			headers.Insert(ast.StringTerm(name), ast.StringTerm(value))
		}
	}
	return headers, nil
}

// isHiddenHeader reports whether a header is kept from the rules, since it has a credential or claims an identity.
func isHiddenHeader(name string) bool { return isCredential(name) || IsIdentityHeader(name) }

func isCredential(name string) bool {
	return name == "authorization" || name == "proxy-authorization" || name == "x-api-key" || name == "cookie"
}

// IsIdentityHeader reports whether an app could take a lower-case header name
// for one of Postern's. Many read an underscore as a hyphen.
func IsIdentityHeader(name string) bool {
	const stem = len("x-postern-")
	return len(name) >= stem && name[2:stem-1] == "postern" && strings.ReplaceAll(name[:stem], "_", "-") == "x-postern-"
}

func (r *Request) body() (ast.Value, error) {
	const reads = "the policy reads the body, which "
	switch {
	case len(r.Body) > strictjson.MaxBytes:
		return nil, Unreadable(reads + "is larger than the limit of 4 MiB")
	case r.BodyCut:
		return nil, Unreadable(reads + "did not reach Postern whole: have the caller or the proxy send all of it")
	case len(r.Body) == 0:
		return nil, nil
	}
	kind, options, err := mime.ParseMediaType(r.Headers.Get("content-type"))
	charset := strings.ToLower(options["charset"])
	encoding := r.Headers.Get("content-encoding")
	isUTF8 := charset == "" || charset == "utf-8"
	isUncompressed := encoding == "" || encoding == "identity"
	switch {
	case err != nil || !isUTF8 || !isUncompressed:
		return nil, Unreadable(reads + "needs a content type, in UTF-8 and uncompressed")
	case kind == "application/x-www-form-urlencoded":
		return formValue(string(r.Body), reads+"is a malformed form")
	case kind != "application/json" && !strings.HasSuffix(kind, "+json"):
		return nil, Unreadable(reads + "is neither JSON nor a form")
	}
	if err := strictjson.Check(r.Body); err != nil {
		return nil, Unreadable(reads + "cannot be read: " + err.Error())
	}
	return jsonValue(r.Body)
}
