# Draws the README's picture. From the project's root, with nroy installed: Rscript data-raw/readme-figure.R
library(nroy)
set.seed(1)
lattice <- plot_lattice(SIREmulators$ems, SIREmulators$targets, ppd = 40)
ggplot2::ggsave(file.path("man", "figures", "lattice.png"), lattice, width = 7.5, height = 6.2, dpi = 80)
