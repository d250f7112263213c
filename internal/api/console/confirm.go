package console

import (
	"net/http"
	"time"
)

// confirmation says, on the next page, what a form has done.
type confirmation struct {
	// What is the id of its texts, below "done".
	What string `json:"What"`
	// A and B fill the text's placeholders.
	A string `json:"A"`
	B string `json:"B"`
	// Keys counts the API keys that a removed member made.
	Keys int `json:"Keys"`
}

// confirm redirects to a page, which then shows the confirmation once.
func (req *request) confirm(to string, c confirmation) error {
	if err := setEncryptedCookie(req, doneCookie, c, time.Minute); err != nil {
		return err
	}
	return req.redirect(to)
}

func (req *request) takeConfirmation() *confirmation {
	if req.http.Method != http.MethodGet {
		return nil
	}
	return takeEncryptedCookie[confirmation](req, doneCookie)
}

// ConfirmationText words a confirmation in the member's tone.
func (req *request) ConfirmationText(c *confirmation) (string, error) {
	if req.Viewer == nil {
		return req.InTone("", c.What, c.A, c.B)
	}
	return req.InTone(req.Viewer.Tone, c.What, c.A, c.B)
}

// InTone is a confirmation's plain sentence, with what a tone adds to it.
func (req *request) InTone(tone, what string, args ...string) (string, error) {
	text, err := req.Words.translate("done."+what+".direct", args...)
	if err != nil {
		return "", err
	}
	added := req.Words.translateOr("done."+what+"."+tone, "")
	switch {
	case added == "" || tone == "direct":
		return text, nil
	case tone == "enthusiastic":
		return added + " " + text, nil
	default:
		return text + " " + added, nil
	}
}
