/* A plugin that makes each mistake that the host must catch, and uses the rest of the interface. */
#include <string.h>

#include "smelt.h"

static smelt_term to_number(smelt_context *c, smelt_term term, void *data) {
    (void)term;
    return ((const smelt_host *)data)->parse_term(c, "1", NULL, 0);
}

static int faulty(const smelt_host *h, smelt_context *c, const void *data) {
    (void)data;
    char fault[32] = {0};
    strncpy(fault, h->option(c, "fault"), sizeof fault - 1);
    smelt_term first = h->assertion(c, 0), mixed[] = {first, h->parse_term(c, "1", NULL, 0)};
    if (!strcmp(fault, "id")) h->sort(c, 4000000000u);
    if (!strcmp(fault, "null")) h->apply(c, h->find_op(c, "and"), NULL, 0, NULL, 2);
    if (!strcmp(fault, "sort")) h->apply(c, h->find_op(c, "and"), NULL, 0, mixed, 2);
    if (!strcmp(fault, "assert")) h->replace_assertion(c, 0, mixed[1]);
    if (!strcmp(fault, "rule")) h->rewrite(c, to_number, (void *)h);
    if (!strcmp(fault, "scope")) h->add_assertion(c, 0, h->variable(c, "loose", h->sort(c, first)));
    if (!strcmp(fault, "error")) return h->fail(c, "out of ideas"), SMELT_FAILED;
    if (!strcmp(fault, "declines")) return h->fail(c, "not for me"), SMELT_NOT_APPLICABLE;
    return SMELT_DONE;
}

/* Replaces the constant in `(> x 0)` by a fresh one plus 10. */
static int shift(const smelt_host *h, smelt_context *c, const void *data) {
    (void)data;
    smelt_term x = h->operand(c, h->assertion(c, 0), 0);
    if (h->is_frozen(c, h->symbol(c, x))) return h->fail(c, "frozen"), SMELT_NOT_APPLICABLE;
    smelt_term fresh = h->call(c, h->fresh(c, "shifted", NULL, 0, h->sort(c, x)), NULL, 0);
    smelt_term value = h->parse_term(c, "(+ ?0 10)", &fresh, 1);
    h->replace_assertion(c, 0, h->parse_term(c, "true", NULL, 0));
    h->add_assertion(c, 0, h->parse_term(c, "(= ?0 1)", &value, 1));
    h->record(c, h->symbol(c, x), value);
    h->report(c, "x has moved");
    return SMELT_DONE;
}

const smelt_plugin *ENTRY(void) {
    static const smelt_option options[] = {{"fault", SMELT_TEXT, "none", "what to get wrong"}};
    static const smelt_pass passes[] = {
        {NAME, "makes mistakes", SMELT_EQUIVALENT, options, 1, faulty, NULL},
        {"shift", "moves x", SMELT_STRONGER, NULL, 0, shift, NULL},
    };
    static const smelt_plugin plugin = {VERSION, passes, 2};
    return &plugin;
}
