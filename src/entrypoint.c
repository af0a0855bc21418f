// R looks for this symbol, and the linker would drop the Rust library if nothing here named it.
void R_init_nroy_extendr(void *dll);
void register_extendr_panic_hook(void);

void R_init_nroy(void *dll) {
    register_extendr_panic_hook();
    R_init_nroy_extendr(dll);
}
