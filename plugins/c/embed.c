/* An example of a solver that embeds smelt: it hands over a problem, runs a pipeline, walks what is
 * left, and lifts its model. docs/library.md says how to build it.
 */
#include <stdio.h>
#include <stdlib.h>

#include "smelt.h"

static void require(smelt_context *context, int succeeded) {
    if (succeeded) return;
    fprintf(stderr, "%s\n", smelt_error(context));
    exit(1);
}

/* Prints a term in prefix form. Real problems are deep, so a real solver keeps its own stack. */
static void walk(const smelt_host *api, smelt_context *context, smelt_term term) {
    smelt_symbol symbol = api->symbol(context, term);
    const char *text = symbol ? api->symbol_name(context, symbol) : api->value(context, term);
    printf(" %s", text ? text : api->op_name(context, api->op(context, term)));
    for (size_t at = 0; at < api->arity(context, term); at++) walk(api, context, api->operand(context, term, at));
}

int main(void) {
    const smelt_host *api = smelt_api();
    smelt_context *context = smelt_new();
    require(context, smelt_read(context, "(declare-const x Int) (declare-const y Int) (assert (= y (+ x 1)))"));

    smelt_term y = api->parse_term(context, "y", NULL, 0);
    smelt_term operands[] = {y, api->literal(context, "5", api->sort(context, y))};
    require(context, smelt_assert(context, api->apply(context, api->find_op(context, ">"), NULL, 0, operands, 2)));
    require(context, smelt_read(context, "(check-sat)"));
    require(context, smelt_run(context, "propagate, prune"));

    for (size_t number = 0; number < api->assertion_count(context); number++) {
        printf("assert");
        walk(api, context, api->assertion(context, number));
        printf("\n");
    }
    const char *model = smelt_lift(context, "((define-fun x () Int 7))");
    require(context, model != NULL);
    printf("%s", model);
    smelt_free(context);
    return 0;
}
