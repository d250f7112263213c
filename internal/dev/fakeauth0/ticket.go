package fakeauth0

import (
	"cmp"
	"crypto/rand"
	"net/http"
	"time"
)

type ticket struct {
	userID string
	until  time.Time
	verify bool

	clientID string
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
		t.tickets[secret] = ticket{in.UserID, t.now().Add(cmp.Or(time.Duration(in.Seconds)*time.Second, 5*24*time.Hour)), in.Verify, in.ClientID}
		reply(w, http.StatusCreated, struct {
			Ticket string `json:"ticket"`
		}{t.Issuer + "u/reset-verify?ticket=" + secret + "#"})
	}
}

// useTicket is the page on which a person sets their password.
func (t *Tenant) useTicket(w http.ResponseWriter, r *http.Request) {
	secret := r.URL.Query().Get("ticket")
	password := r.PostFormValue("password")
	t.mu.Lock()
	defer t.mu.Unlock()
	form := screen{Text: "Choose 8 to 72 characters, with a capital, a small letter, a digit and one of !@#$%^&*-, and no run of three.", Choose: true}
	found := t.tickets[secret]
	switch account := t.byID(found.userID); {
	case account == nil || !t.now().Before(found.until):
		screen{Text: "This link has expired or has been used."}.show(w, http.StatusNotFound)
	case r.Method == http.MethodGet:
		form.show(w, http.StatusOK)
	case !isStrongPassword(password):
		form.show(w, http.StatusBadRequest)
	default:
		delete(t.tickets, secret)
		account.Password = password
		account.Verified = account.Verified || found.verify
		done := screen{Text: "Your password is set."}
		if found.clientID == ConsoleID {
			done.Link = t.web.Login
		}
		done.show(w, http.StatusOK)
	}
}
