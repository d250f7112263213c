package console

import (
	"net/http"
	"time"
)

// confirmation says, on the next page, what a form has done.
type confirmation struct {
	// What is the id of its texts, below "done".
	What string `json:"What"`
	A    string `json:"A"`
	B    string `json:"B"`
	// Keys counts the API keys that a removed member made.
	Keys int `json:"Keys"`
}

// confirm redirects to the page that shows a confirmation, unless the change has failed.
func (v *request) confirm(err error, to string, c confirmation) error {
	if err == nil {
		err = leave(v, doneCookie, c, time.Minute)
	}
	if err != nil {
		return err
	}
	return v.redirect(to)
}

func (v *request) confirmation() *confirmation {
	if v.r.Method != http.MethodGet {
		return nil
	}
	return take[confirmation](v, doneCookie)
}

// Phrase words a confirmation in the member's tone.
func (v *request) Phrase(c *confirmation) (string, error) {
	if v.Place == nil {
		return v.InTone("", c.What, c.A, c.B)
	}
	return v.InTone(v.Place.Tone, c.What, c.A, c.B)
}

// InTone is the plain sentence, and what a tone adds to it.
func (v *request) InTone(tone, what string, args ...string) (string, error) {
	text, err := v.Words.say("done."+what+".direct", args...)
	switch added := v.Words.sayOr("done."+what+"."+tone, ""); {
	case added == "" || tone == "direct":
		return text, err
	case tone == "enthusiastic":
		return added + " " + text, err
	default:
		return text + " " + added, err
	}
}
