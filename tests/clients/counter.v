// The count reaches 5 only if `step` is high in each of the first five cycles.
module counter #(parameter LIMIT = 5) (input clock, input step);
    reg [3:0] count = 0;
    always @(posedge clock) if (step && count < 9) count <= count + 1;
    always @* assert (count != LIMIT);
endmodule
