package e2e

import (
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/postern/postern/client/keyring"
	"github.com/postern/postern/internal/dev/testkit"
)

func TestConsoleJourneyThroughATeamsLife(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole, withPack("bookkeeping"))
	base, _ := w.openConsole()
	b := w.business()
	pages := base + "/console/b/" + b.id + "/"
	b.change(b.owner, object{"attributes": object{"name": "Ada Okafor"}})
	for _, id := range []string{"2030-017", markup} {
		b.call(b.owner.token, "POST /activity", object{"entity_type": "invoice", "entity_id": id, "action": "create"}).want(http.StatusCreated)
	}
	owner := newBrowser(t, "en").visit(pages+"team/invite").signIn(w.enrol(b.owner).email).sees("Their email address", "No seats left")
	owner.fill("Their email", "marcus.lee@example.com").choose("Accountant", "Bookkeeper").fill("A personal message", markup).inspect("invite")
	owner.press("Send the invitation").sees("marcus.lee@example.com is invited", "7 days left", "Sent").inspect("team-inviting")

	mail := w.mailTo("marcus.lee@example.com")[0].Text
	link := regexp.MustCompile(`http\S+/accept-invitation/\w+`).FindString(mail)
	owner.visit(link).sees("is for m•••@example.com").lacks("Decline").inspect("offer-wrong-account")
	marcus := newBrowser(t, "fr").visit(ticketLink.FindString(mail)).fill("Password", password).press("Set it").sees("Your password is set")
	marcus.visit(link).sees("Rejoindre Acme", "Bookkeeper", b.owner.email, markup).inspect("offer")
	marcus.press("Se connecter").signIn("marcus.lee@example.com").sees("Accepter")
	b.call(w.operator, "GET /invitations", nil).has("items.0.status", "pending")
	marcus.press("Accepter").sees("Bienvenue", "Ada Okafor a créé une facture").lacks("Journal d’audit").inspect("activity")
	if day := marcus.read(`document.querySelector("h2").textContent`); day != "Aujourd’hui" && day != "Hier" { // Midnight may have passed.
		t.Errorf("the feed begins with %q", day)
	}
	marcus.visit(link).sees("a déjà servi").inspect("offer-used").press("Ouvrir Acme").sees("une facture")

	owner.visit(pages + "keyring").sees("has no keyring").inspect("keyring-none").press("Create a managed").sees("Postern (managed)")
	token := func() string { return w.tenant.Token(w.accountsOf("marcus.lee@example.com")[0].ID) }
	owner.press("Preferences").sees("Tone").choose("Direct", "Reassuring").inspect("preferences").press("Save").sees("Saved. There is nothing more")
	owner.press("Team").sees("You have a team!", "Marcus Lee").inspect("team").press("Marcus Lee").sees("Member since")
	owner.choose("Bookkeeper", "Viewer").sees("Loses", "create, edit").lacks("Gains").inspect("member")
	owner.press("Change the role").sees("now has the role Viewer. You can change it back")
	// This pack signs a member out with a new role, and Auth0's own session must not undo that.
	w.clock.Advance(2 * time.Second)
	marcus.comeBack().sees("Veuillez vous reconnecter")
	marcus.visit(base + "/console/login").sees("Veuillez vous reconnecter").press("Acme").sees("Se connecter").inspect("error")
	marcus.press("Se connecter").signIn("marcus.lee@example.com").sees("une facture")
	w.wantCode(token(), "invoices.create", "FORBIDDEN")

	owner.fill("Reason", markup).press("Suspend").sees("Marcus Lee is suspended", markup).inspect("member-suspended")
	w.wantCode(token(), "invoices.read", "SUSPENDED")
	marcus.comeBack().sees("Votre accès est suspendu")
	owner.press("Reactivate").sees("no longer suspended")
	marcus.visit(pages + "activity").sees("une facture")
	held := &crew{business: b, ctx: t.Context(), mode: keyring.Managed}
	w.idle()
	testkit.Must(0, held.open(held.device(person{token: token()}, "consultant")))
	version := testkit.Must(strconv.Atoi(b.call(b.owner.token, "GET /keyring", nil).text("version")))
	owner.press("Remove").sees("Remove Marcus Lee?", "changing the locks").inspect("remove").press("Remove Marcus").sees("was removed")
	w.wantCode(token(), "invoices.read", "NO_MEMBERSHIP")
	marcus.comeBack().sees("Vous n’êtes pas membre")
	owner.press("Keyring").sees("Someone lost access", fmt.Sprint("Version ", version+1))
	owner.fill("Note", markup).press("Rotate now").sees(fmt.Sprint("version ", version+2), markup).inspect("keyring")

	owner.press("Audit trail").sees("Verified just now").fill("Event", "Role changed").press("Filter").sees("Entries: 1\n").press("Role changed")
	owner.sees(`"to":"viewer"`).inspect("audit")
	owner.press("Your account").press("Sign out").sees("You are signed out").inspect("signed-out").press("Sign in").sees("Auth0 stand-in")
}

func TestConsoleJourneyThroughKeysGroupsAndSharing(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := newWorld(t, withConsole, withPack("notes"))
	base, _ := w.openConsole()
	b := w.business()
	other := w.business()
	ann := b.member("user")
	b.change(ann, object{"attributes": object{"name": markup}})
	other.add(b.owner, "user")
	other.call(w.operator, "PATCH ", object{"name": markup}).want(http.StatusOK)
	w.business().invite(w.enrol(b.owner).email, "user")
	b.register(noteWith(markup, object{"owner": b.owner.id}))
	owner := newBrowser(t, "en").visit(base).signIn(b.owner.email).sees("Your businesses", "Join Acme", markup).inspect("businesses")
	owner.press("Decline").sees("You have declined").press("Acme").sees("Seats used").fill("Search", markup+kb.Enter).sees(ann.email).lacks("Admin")

	owner.press("API keys").sees("no keys yet").fill("Name", markup).fill("Role", "User").press("Create the key").sees("never be shown again", markup).inspect("keys")
	secret := owner.read(`document.querySelector(".secret code").textContent`)
	w.wantCode(secret, "notes.create", "ALLOWED")
	owner.read(`navigator.clipboard.writeText = async text => { document.title = text }, ""`)
	if owner.press("Copy").sees("Copied").read("document.title") != secret {
		t.Error("the button does not copy the key")
	}
	owner.do(chromedp.Reload()).sees("Revoke").lacks(secret).press("Revoke…").press("Revoke the key").sees("The key is revoked", "no keys yet")
	w.wantCode(secret, "notes.create", "UNAUTHENTICATED")

	owner.press("Groups").sees("All Users").fill("Name", "all users").press("Create the group").sees("has that name already").inspect("groups")
	owner.fill("Name", markup).press("Create the group").sees("is ready").fill("Member’s email", ann.email).press("Add").sees("Saved", markup).inspect("group")
	owner.press("Shared items").sees("note " + markup).inspect("resources").press("note \"").sees("Who has access")
	owner.fill("Or a group", "\"").reach(kb.Tab, "Ends on").press("Share").sees("at the level read", "In the group "+markup).inspect("resource")
	w.wantLevel(ann, markup, "read")
	owner.press("Stop sharing").sees("That share has ended").lacks("In the group")
	owner.press("Audit trail").sees("Item shared").fill("Kind of target", markup+kb.Enter).sees("No entry matches").inspect("audit-empty")
}

// edit replaces text in the open file. It is pasted, since typing a pack would take long.
func (b *browser) edit(old, next string) *browser {
	b.t.Helper()
	if b.read(fmt.Sprintf(`(text => {
		const at = text.value.indexOf(%[1]q);
		text.focus();
		text.setSelectionRange(at, at + %[1]q.length);
		return String(at >= 0 && document.execCommand("insertText", false, %[2]q));
	})(document.querySelector(".code.open textarea"))`, old, next)) != "true" {
		b.t.Fatalf("the open file has no %q", old)
	}
	return b
}

func TestConsoleJourneyThroughAPolicyChangeAndRollback(t *testing.T) {
	testkit.Slow(t)
	t.Parallel()
	w := publishedWorld(t, withConsole)
	base, operator := w.openConsole()
	const data = "pack:\n  format: 1\n  owner_role: owner\n  default_plan: free\n  plans:\n    free: {features: [team]}\n    paid: {features: [team, activity_feed]}\n" +
		"  roles:\n    owner: {permissions: [\"*\"]}\n    clerk: {permissions: [orders.read, orders.void]}\n"
	files := object{"data.yaml": data, "app_test.rego": "package app_test\n\ntest_clerks_void if \"orders.void\" in data.pack.roles.clerk.permissions\n"}
	w.publish(files, true).want(http.StatusCreated).has("version", "2")
	b := w.business()
	clerk := b.member("clerk")
	w.wantCode(clerk.token, "orders.void", "ALLOWED")
	w.wantCode(clerk.token, "postern.audit.read", "FORBIDDEN")

	editor := newBrowser(t, "en").visit(base).signIn(operator.email).sees("Top reasons")
	testkit.Eventually(t, "the chart has the verdicts", func() bool { return strings.Contains(editor.do(chromedp.Reload()).text(), "postern.audit.read") })
	editor.sees("Allowed\n1", "Postern could not decide", "Denied\n2").inspect("decisions").press("Businesses").sees("2 members").fill("Plan of Acme", "paid").press("Set the plan")
	editor.sees("Acme is now on the plan paid").inspect("tenants").press("Policy workbench").sees("A draft from version 2")

	editor.choose("app_test.rego", "data.yaml").edit("owner_role", "owner_rol").press("Check and test").sees("data.yaml:3", "did you mean owner_role")
	if line := editor.inspect("workbench-error").read(`document.querySelector(".code.open li.faulty").textContent`); line != "3" {
		t.Errorf("the mark is at line %s", line)
	}
	editor.edit("owner_rol", "owner_role").edit(", orders.void]}", "]} # "+markup).press("Publish and activate").sees("1 test fails", "app_test.rego:3")
	editor.edit(`test_clerks_void if "`, `test_clerks_do_not_void if not "`).do(chromedp.Reload()).sees("draft was restored")
	editor.press("Check and test").sees("1 test passes").fill("Role", "clerk").fill("Action or request", "orders.void"+kb.Enter).sees("Denied FORBIDDEN").inspect("workbench-try").sees("does not have orders.void")
	editor.press("Roles and actions").sees("orders.read\tyes\tyes").inspect("workbench-matrix")
	editor.press("See the impact").sees("clerk\tloses\torders.void", "Newly denied: 1", "+    clerk: {permissions: [orders.read]} # "+markup).inspect("workbench-impact")

	files["data.yaml"] = data + "# Someone else's.\n"
	w.publish(files, true).want(http.StatusCreated)
	editor.fill("What this version", markup).press("Publish and shadow").sees("would undo what follows", "+# Someone else's.").inspect("workbench-overtaken")
	editor.fill("I have seen", " ").press("Publish and shadow").sees("Version 4 now runs in the shadow", markup)
	w.wantCode(clerk.token, "orders.void", "ALLOWED")
	testkit.Eventually(t, "the shadow run has a finding", func() bool {
		return w.code(clerk.token, "orders.void") == "ALLOWED" && strings.Contains(editor.text(), "loses")
	})
	editor.inspect("versions").press("Activate…").press("Activate version 4").sees("Version 4 is active")
	w.wantCode(clerk.token, "orders.void", "FORBIDDEN")
	editor.press("Roll back…").press("Roll back to version 3").sees("Rolled back to version 3")
	w.wantCode(clerk.token, "orders.void", "ALLOWED")
	editor.press("Audit trail").sees("Policy rolled back", "auth0|operator").press("Policy workbench").sees("from version 3").lacks("restored")
}
