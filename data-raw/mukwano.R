# Makes the Mukwano data set. From the project's root: Rscript data-raw/mukwano.R
# The figures are those of Tables 1 and 2 of Andrianakis et al. (2017), J. R. Stat. Soc. C 66(4).

ranges <- list(
  mhag = c(0.01, 0.5), whag = c(0.01, 0.5), mag = c(0, 1), hacr1 = c(0, 10), lacr1 = c(0, 2),
  sy2 = c(1986, 1992), hacr2 = c(0, 10), lacr2 = c(0, 2), sy3 = c(1998, 2002), hacr3 = c(0, 10), lacr3 = c(0, 2),
  atp = c(0, 1), rtp = c(1, 3), lmhc = c(0, 1), lwhc = c(0, 1), mchc1 = c(0, 1), fchc1 = c(0, 1),
  mchc2 = c(0, 1), fchc2 = c(0, 1), mchc3 = c(0, 1), fchc3 = c(0, 1), dlp = c(5, 20)
)

intervals <- list(
  psm = c(2986, 3650), psf = c(3374, 4124), ampi = c(0.4, 0.489),
  p92m = c(0.084, 0.112), p92f = c(0.096, 0.124), p01m = c(0.07, 0.09), p01f = c(0.083, 0.107),
  p07m = c(0.06, 0.084), p07f = c(0.093, 0.119),
  m1l = c(34.62, 42.31), m1s = c(10.86, 13.27), m1 = c(37.83, 46.24),
  m2l = c(3.38, 4.13), m2s = c(1.69, 2.07), m2 = c(8.66, 10.59),
  w2l = c(0.85, 1.03), w2s = c(0.42, 0.52), w2 = c(2.17, 2.65)
)

# The paper reads an interval as two standard deviations either side of the observation.
targets <- lapply(intervals, function(interval) list(val = mean(interval), sigma = diff(interval) / 4))

mukwano <- list(ranges = ranges, targets = targets)
save(mukwano, file = file.path("data", "mukwano.rda"), compress = "xz")
