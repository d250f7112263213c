package client_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"

	"github.com/postern/postern/client"
)

func ExampleGuard() {
	var guard client.Guard // asks the sidecar
	mux := http.NewServeMux()
	mux.Handle("GET /api/charges", guard.Action("charges.read", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		subject, _ := client.SubjectFrom(r.Context())
		fmt.Fprintln(w, "the charges of", subject.BusinessID)
	})))
}

func ExampleGuard_Check() {
	var guard client.Guard
	onDocument := func(r *http.Request) client.Check {
		return client.Check{Action: "documents.read", Resource: client.NewResource("document", r.PathValue("id"))}
	}
	http.NewServeMux().Handle("GET /api/documents/{id}", guard.Check(onDocument, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// Two businesses may each have a document 42, so the look-up names the caller's.
		subject, _ := client.SubjectFrom(r.Context())
		fmt.Fprintln(w, "document", r.PathValue("id"), "of", subject.BusinessID)
	})))
}

func ExampleGuard_behindAProxy() {
	guard := client.Guard{TrustProxyHeaders: true}
	handler := guard.Role([]string{"accountant"}, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		subject, _ := client.SubjectFrom(r.Context())
		fmt.Println(subject.Role, "of", subject.BusinessID)
	}))

	request := httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/api/charges", nil)
	for name, value := range map[string]string{ // as the proxy sets them
		"auth-type": "user", "user-id": "0f8c", "auth0-id": "auth0|ann", "api-key-id": "-",
		"business-id": "d6ac", "role": "accountant", "key-version": "-", "decision-id": "60ec",
	} {
		request.Header.Set("x-postern-"+name, value)
	}
	handler.ServeHTTP(httptest.NewRecorder(), request)
	// Output: accountant of d6ac
}

func ExampleClient_Decide() {
	var postern client.Client
	verdict := postern.Decide(context.Background(), client.Bearer(os.Getenv("TOKEN")), client.Check{Action: "charges.update"})
	fmt.Println(verdict.Allow, verdict.Code, verdict.Reason)
}

func ExampleClient_Decide_closed() {
	down := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		panic(http.ErrAbortHandler) // It hangs up.
	}))
	defer down.Close()

	postern := client.Client{URL: down.URL}
	verdict := postern.Decide(context.Background(), client.Bearer("token"), client.Check{Action: "charges.update"})
	fmt.Println(verdict.Allow, verdict.Code, verdict.Status, verdict.Cause != nil)
	// Output: false UNAVAILABLE 503 true
}

func ExampleClient_SQL() {
	var postern client.Client
	where := postern.SQL(context.Background(), client.Bearer(os.Getenv("TOKEN")), client.SQLQuery{
		Action: "documents.read", Type: "document", Columns: client.Columns{"business": "business_id", "id": "id"},
	})
	fmt.Println("select title from documents where "+where.SQL, where.Args)
}
