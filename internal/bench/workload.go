//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/postern/postern/policies"
)

const (
	denialShare = 0.4
	// freshID is where a path has an id. Each request puts a new one of the same length there.
	freshID = "################"
)

// A call is something that the app's users do, and the first letters of the roles that may.
type call struct{ method, path, roles string }

var accountingCalls = []call{
	{"GET", "/api/reports/" + freshID, "bae"},
	{"GET", "/api/charges/" + freshID, "bae"},
	{"GET", "/api/documents/" + freshID, "bae"},
	{"GET", "/api/transactions/" + freshID, "bae"},
	{"GET", "/api/charges?after=" + freshID, "bae"},
	{"PUT", "/api/charges/" + freshID, "ba"},
	{"POST", "/api/transactions", "ba"},
	{"POST", "/api/documents/invoice", "ba"},
	{"POST", "/api/documents/credit_note", "b"},
	{"DELETE", "/api/charges/" + freshID, "b"},
	{"GET", "/api/salaries/" + freshID, "b"},
}

// question is one request, and the verdict that it must get.
type question struct {
	call

	token string
	allow bool
	check []byte // as Envoy would send it
}

// workload has perToken questions for each token, which belong to the live members in turn.
func workload(tokens []string, perToken int, calls []call) []question {
	random := rand.New(rand.NewPCG(1, 1))
	var questions []question
	for i := range len(tokens) * perToken {
		n := i % len(tokens)
		role := roles[n%liveTokens%len(roles)]
		// Owners are a tenth, and are never denied.
		q := question{token: tokens[n], allow: role == roles[0] || random.Float64() >= denialShare/0.9}
		for q.method == "" || strings.Contains(q.roles, role[:1]) != q.allow {
			q.call = calls[random.IntN(len(calls))]
		}
		questions = append(questions, q)
	}
	random.Shuffle(len(questions), func(i, j int) { questions[i], questions[j] = questions[j], questions[i] })
	return questions
}

// accountingWith is the accounting pack with more lines at the end of its data and of its rules.
func (r *rig) accountingWith(data, rules string) (string, error) {
	files := []string{"data.yaml", data, "accounting.rego", rules}
	for i := 0; i < len(files); i += 2 {
		own, err := policies.Files.ReadFile("packs/accounting/" + files[i])
		if err != nil {
			return "", err
		}
		files[i+1] = string(own) + files[i+1]
	}
	return r.writeFiles(files...)
}

// widePack has a thousand routes, each with an action of its own, and calls for them all.
func (r *rig) widePack() (string, []call, error) {
	var calls []call
	var routes, reads strings.Builder
	for n := range 250 {
		fmt.Fprintf(&reads, "noun%d.GET, ", n)
		for method, who := range map[string]string{"GET": "bae", "PUT": "b", "PATCH": "b", "DELETE": "b"} {
			fmt.Fprintf(&routes, "  - {match: \"%s /api/noun%d/{id}\", action: noun%[2]d.%[1]s}\n", method, n)
			calls = append(calls, call{method, fmt.Sprintf("/api/noun%d/%s", n, freshID), who})
		}
	}
	dir, err := r.writeFiles("data.yaml", fmt.Sprintf(`pack:
  owner_role: business_owner
  roles: {business_owner: {permissions: ["*"]}, accountant: {permissions: [%s]}, employee: {permissions: [%[1]s]}}
  routes:
%s`, &reads, &routes))
	if err != nil {
		return "", nil, err
	}
	return dir, calls, nil
}
