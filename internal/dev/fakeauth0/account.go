package fakeauth0

import (
	"crypto/rand"
	"slices"
	"strings"
	"unicode"
)

// Connection is the tenant's database connection.
const Connection = "Username-Password-Authentication"

// Account is a user of the tenant.
type Account struct {
	ID          string
	Email       string
	Password    string
	Connection  string // the database connection if empty
	Verified    bool
	Blocked     bool
	Logins      int
	AppMetadata Fields
}

// Add puts an account in the tenant, in place of any with its id.
func (t *Tenant) Add(account Account) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.add(account)
}

// Accounts returns a copy of them all.
func (t *Tenant) Accounts() []Account {
	t.mu.Lock()
	defer t.mu.Unlock()
	accounts := make([]Account, len(t.accounts))
	for i, a := range t.accounts {
		accounts[i] = *a
	}
	return accounts
}

// The methods below need the lock.

func (t *Tenant) add(account Account) *Account {
	if account.ID == "" {
		account.ID = "auth0|" + strings.ToLower(rand.Text())
	}
	if account.Connection == "" {
		account.Connection = Connection
	}
	t.remove(account.ID)
	t.accounts = append(t.accounts, &account)
	return &account
}

func (t *Tenant) remove(id string) {
	t.accounts = slices.DeleteFunc(t.accounts, func(a *Account) bool { return a.ID == id })
}

func (t *Tenant) find(match func(*Account) bool) *Account {
	if i := slices.IndexFunc(t.accounts, match); i >= 0 {
		return t.accounts[i]
	}
	return nil
}

func (t *Tenant) byID(id string) *Account { return t.find(func(a *Account) bool { return a.ID == id }) }

// byEmail looks in the database connection alone.
func (t *Tenant) byEmail(email string) *Account {
	return t.find(func(a *Account) bool { return a.Email == strings.ToLower(email) && a.Connection == Connection })
}

// isStrongPassword is the strictest policy that a tenant can set.
func isStrongPassword(password string) bool {
	for i := 2; i < len(password); i++ {
		first := int(password[i-1]) - int(password[i-2])
		second := int(password[i]) - int(password[i-1])
		if first == second && first >= -1 && first <= 1 {
			return false
		}
	}
	special := func(r rune) bool { return strings.ContainsRune("!@#$%^&*-", r) }
	for _, class := range []func(rune) bool{unicode.IsLower, unicode.IsUpper, unicode.IsDigit, special} {
		if !strings.ContainsFunc(password, class) {
			return false
		}
	}
	return len(password) >= 8 && len(password) <= 72
}
