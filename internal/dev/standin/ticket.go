package standin

import (
	"cmp"
	"crypto/rand"
	"html/template"
	"net/http"
	"time"
)

type ticket struct {
	userID string
	until  time.Time
	verify bool
}

// createTicket sends no mail.
func (t *Tenant) createTicket(w http.ResponseWriter, r *http.Request) {
	var in struct {
		UserID   string `json:"user_id"`
		Seconds  int    `json:"ttl_sec"`
		Verify   bool   `json:"mark_email_as_verified"`
		ClientID string `json:"client_id"`
	}
	if !decode(w, r, &in) {
		return
	}
	switch account := t.byID(in.UserID); {
	case account == nil:
		refuse(w, http.StatusNotFound, "The user does not exist.")
	case account.Connection != Connection || in.Seconds < 0:
		refuse(w, http.StatusBadRequest, "The user's main connection does not support this operation")
	default:
		secret := rand.Text()
		t.tickets[secret] = ticket{in.UserID, t.now().Add(cmp.Or(time.Duration(in.Seconds)*time.Second, 5*24*time.Hour)), in.Verify}
		reply(w, http.StatusCreated, struct {
			Ticket string `json:"ticket"`
		}{t.Issuer + "u/reset-verify?ticket=" + secret + "#"})
	}
}

var ticketPage = template.Must(template.New("").Parse(`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Auth0 stand-in</title>
<body style="max-width: 26rem; margin: 3rem auto; font: 16px/1.5 system-ui, sans-serif">
<h1>Auth0 stand-in</h1>
<p>{{.Text}}</p>
{{if .Form}}<form method="post"><label>Password <input type="password" name="password" required></label> <button>Set it</button></form>{{end}}
</body>
</html>
`))

// useTicket is the page on which a person sets their password.
func (t *Tenant) useTicket(w http.ResponseWriter, r *http.Request) {
	secret, password := r.URL.Query().Get("ticket"), r.PostFormValue("password")
	t.mu.Lock()
	defer t.mu.Unlock()
	page := struct {
		Text string
		Form bool
	}{"Choose 8 to 72 characters, with a capital, a small letter, a digit and one of !@#$%^&*-, and no run of three.", true}
	found := t.tickets[secret]
	switch account := t.byID(found.userID); {
	case account == nil || !t.now().Before(found.until):
		w.WriteHeader(http.StatusNotFound)
		page.Text, page.Form = "This link has expired or has been used.", false
	case r.Method == http.MethodGet:
	case !strong(password):
		w.WriteHeader(http.StatusBadRequest)
	default:
		delete(t.tickets, secret)
		account.Password, account.Verified = password, account.Verified || found.verify
		page.Text, page.Form = "Your password is set.", false
	}
	_ = ticketPage.Execute(w, page) // A reader who has gone cannot be told.
}
