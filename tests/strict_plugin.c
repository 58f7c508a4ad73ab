/* A wrong plugin: it turns <= into <, and claims to be equivalent. */
#include "smelt.h"

static smelt_term tighten(smelt_context *context, smelt_term term, void *data) {
    const smelt_host *host = data;
    if (host->op(context, term) != host->find_op(context, "<=")) return term;
    smelt_term operands[] = {host->operand(context, term, 0), host->operand(context, term, 1)};
    host->fired(context, "tighten");
    return host->parse_term(context, "(< ?0 ?1)", operands, 2);
}

static int everywhere(const smelt_host *host, smelt_context *context, const void *data) {
    (void)data;
    return host->rewrite(context, tighten, (void *)host) ? SMELT_DONE : SMELT_FAILED;
}

static int first(const smelt_host *host, smelt_context *context, const void *data) {
    (void)data;
    host->replace_assertion(context, 0, tighten(context, host->assertion(context, 0), (void *)host));
    return SMELT_DONE;
}

const smelt_plugin *smelt_plugin_entry(void) {
    static const smelt_pass passes[] = {
        {"strict", "make each <= strict", SMELT_EQUIVALENT, NULL, 0, everywhere, NULL},
        {"strict-first", "make the first assertion strict", SMELT_EQUIVALENT, NULL, 0, first, NULL},
    };
    static const smelt_plugin plugin = {SMELT_ABI_VERSION, passes, 2};
    return &plugin;
}
