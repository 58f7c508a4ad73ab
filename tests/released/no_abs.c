/* An example plugin: writes (abs x) as (ite (< x 0) (- x) x), for solvers without abs.
 *
 *     cc -shared -fPIC -I plugins plugins/c/no_abs.c -o no_abs.so
 */
#include "smelt.h"

struct job {
    const smelt_host *host;
    smelt_op abs;
};

static smelt_term expand(smelt_context *context, smelt_term term, void *data) {
    const struct job *job = data;
    const smelt_host *host = job->host;
    if (host->op(context, term) != job->abs) return term;
    smelt_term operands[] = {host->operand(context, term, 0), host->literal(context, "0", host->sort(context, term))};
    host->fired(context, "abs");
    return host->parse_term(context, "(ite (< ?0 ?1) (- ?0) ?0)", operands, 2);
}

static int run(const smelt_host *host, smelt_context *context, const void *data) {
    (void)data;
    struct job job = {host, host->find_op(context, "abs")};
    return host->rewrite(context, expand, &job) ? SMELT_DONE : SMELT_FAILED;
}

const smelt_plugin *smelt_plugin_entry(void) {
    static const smelt_pass passes[] = {{"no-abs", "write abs with ite", SMELT_EQUIVALENT, NULL, 0, run, NULL}};
    static const smelt_plugin plugin = {SMELT_ABI_VERSION, passes, 1};
    return &plugin;
}
