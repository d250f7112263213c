package e2e

import (
	"html"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/postern/postern/internal/dev/testkit"
)

func TestMailIsInTheMembersLanguage(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	subjects := map[string]bool{}
	var last person
	for _, locale := range []string{"en-GB", "fr_CA"} {
		for _, tone := range []string{"direct", "enthusiastic", "reassuring", "detailed"} {
			last = w.account()
			i := b.inviteBy(b.owner.token, object{"email": last.email, "role": "employee", "locale": locale, "tone": tone})
			i.await("sent").has("locale", locale[:2])
			m := w.mailTo(last.email)[0]
			for _, body := range []string{m.Text, m.HTML} {
				if !strings.Contains(body, i.token) || !strings.Contains(body, b.owner.email) || !strings.Contains(body, "Employee") {
					t.Errorf("%s %s lacks the link, the inviter or the role:\n%s", locale, tone, body)
				}
			}
			subjects[m.Subject] = true
			last.id = i.acceptAs(last).text("user_id")
		}
	}
	if len(subjects) != 8 {
		t.Errorf("eight invitations have the subjects %v", subjects)
	}
	b.change(last, object{"role": "business_owner"})
	b.keyBy(b.owner.token, object{"name": "Bank", "role": "scraper"})
	b.change(last, object{"suspended": true, "reason": "Private"})
	b.call(b.owner.token, "DELETE /members/"+last.id, nil).want(http.StatusOK)
	want := []string{
		"Alerte de sécurité : nouvelle clé d’API pour Acme", "Votre accès à Acme a pris fin", "Votre accès à Acme est suspendu",
		"Votre invitation chez Acme : rôle et étapes", "Votre rôle chez Acme a changé",
	}
	if got := w.subjectsTo(last.email); !slices.Equal(got, want) || !slices.Contains(w.subjectsTo(b.owner.email), "Security alert: a new API key for Acme") {
		t.Errorf("the member was mailed %q, and the owner %q", got, w.subjectsTo(b.owner.email))
	}
	for _, m := range w.mail.Messages() {
		if strings.Contains(m.Text, "Private") || strings.Contains(m.Text, "postern_key_") {
			t.Errorf("a reason or a key was mailed:\n%s", m.Text)
		}
	}
}

func TestMailKeepsUsersTextAsText(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	b := w.business()
	p := w.account()
	const (
		name    = `<img src=x onerror="a()"> {{.AcceptURL}} & Söhne`
		message = "</blockquote><script>a()</script>\r\n.\r\nBcc: thief@example.com\r\n{{.By}}"
	)
	b.call(b.owner.token, "PATCH ", object{"name": name}).want(http.StatusOK)
	b.inviteBy(b.owner.token, object{"email": p.email, "role": "employee", "message": message}).await("sent")
	m := w.mailTo(p.email)[0]
	if m.Subject != "Invitation to "+name || !strings.Contains(m.Text, "> .\n> Bcc: thief@example.com\n> {{.By}}") || !strings.Contains(html.UnescapeString(m.HTML), name) {
		t.Errorf("text was lost:\n%s\n%s", m.Subject, m.Text)
	}
	if strings.Contains(m.HTML, "<img") || strings.Contains(m.HTML, "<script") || len(m.To) != 1 || m.Header.Get("Bcc") != "" {
		t.Errorf("text became markup or a header:\n%v\n%s", m.Header, m.HTML)
	}
	if page := string(w.send(http.MethodGet, w.mail.PageURL, "", nil).body); strings.Contains(page, "<img") || !strings.Contains(page, "Söhne") {
		t.Errorf("the mailbox shows:\n%s", page)
	}

	// Names that reach a header by other ways than the API.
	w.sql().Run("update postern.businesses set name = $1", "A\r\nBcc: thief@example.com")
	p = w.account()
	b.invite(p.email, "employee").await("sent")
	if m := w.mailTo(p.email)[0]; m.Subject != "Invitation to A Bcc: thief@example.com" || m.Header.Get("Bcc") != "" {
		t.Errorf("got the header %v", m.Header)
	}
}
