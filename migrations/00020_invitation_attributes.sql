-- An inviter whom rules limit by an attribute must be able to put the same limit on the invitee.

-- +goose Up
alter table postern.invitations add attributes jsonb check (jsonb_typeof(attributes) = 'object') -- null for none
    constraint attributes_size check (octet_length(attributes::text) <= 16384);

-- +goose Down
alter table postern.invitations drop attributes;
