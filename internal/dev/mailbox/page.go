package mailbox

import (
	"fmt"
	"html/template"
	"net/http"
	"slices"
	"strings"
)

var page = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Mail caught by postern dev</title>
<style>
body { max-width: 760px; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 system-ui, sans-serif; color: #1d2624 }
details { border-top: 1px solid #d8dedb; padding: .7rem 0 }
summary { cursor: pointer }
small { color: #55615e }
iframe { width: 100%; height: 560px; border: 0; margin-top: .7rem }
pre { white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<h1>Mail caught by postern dev</h1>
{{range $i, $m := .}}
<details{{if not $i}} open{{end}}>
<summary><b>{{.Subject}}</b> <small>to {{range .To}}{{.}} {{end}}at {{.At.Format "15:04:05"}}</small></summary>
<iframe title="The mail as HTML" sandbox="allow-popups allow-popups-to-escape-sandbox" srcdoc="{{print "<base target=_blank>" .HTML}}"></iframe>
<pre>{{.Text}}</pre>
</details>
{{else}}
<p>Nothing yet. Invite someone, then reload this page.</p>
{{end}}
</html>
`))

func (m *Mailbox) pages() http.Handler {
	newestFirst := func() []Message {
		messages := m.Messages()
		slices.Reverse(messages)
		return messages
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		_ = page.Execute(w, newestFirst()) // A reader who has gone cannot be told.
	})
	mux.HandleFunc("GET /to/{address}", func(w http.ResponseWriter, r *http.Request) {
		for _, message := range newestFirst() {
			if slices.Contains(message.To, strings.ToLower(r.PathValue("address"))) {
				w.Header().Set("Content-Type", "text/plain; charset=utf-8")
				fmt.Fprint(w, message.Text)
				return
			}
		}
		// As a status that `curl --retry` waits out.
		w.WriteHeader(http.StatusServiceUnavailable)
	})
	return mux
}
