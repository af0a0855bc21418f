# The ranges and targets of Alvaro Schwalb's model, from aschwalbc/ACF-VN at 3287d75 (CC BY 4.0).
# From the package's root: Rscript data-raw/tuberculosis.R
tuberculosis <- list(
  ranges = list(
    beta = c(6, 20), kappa = c(0.62, 1), infcle = c(0.93, 3.3), infmin = c(0.04, 0.23),
    minrec = c(0.14, 0.23), pi = c(0.14, 0.3), minsub = c(0.21, 0.28), infsub = c(0.01, 0.1),
    submin = c(1.24, 2.03), subcln = c(0.56, 0.94), clnsub = c(0.46, 0.72), mutb_ini = c(0.28, 0.38),
    mutb_fin = c(0, 0.28), theta_ini = c(0, 0.57), theta_fin = c(0.57, 0.77), phi_ini = c(0.11, 1),
    phi_fin = c(0.07, 0.11), rho = c(2.14, 4.27)
  ),
  targets = list(
    TBc2007 = c(202, 310), TBc2018 = c(177, 290), Mor2000 = c(37.3, 87.7), Mor2010 = c(22.8, 45.7),
    Dxs2010 = c(63.5, 95.3), Dxs2020 = c(58.5, 87.8), Spr2007 = c(0.56, 0.84), Spr2018 = c(0.53, 0.79)
  )
)
save(tuberculosis, file = file.path("data", "tuberculosis.rda"), compress = "xz")
