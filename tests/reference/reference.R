# Writes reference.json, which the tests read so that they need no R. Run in this folder.
suppressMessages({
  library(waveslim)
  library(tseries)
  library(forecast)
})

numbers <- function(x) paste0("[", paste(sprintf("%.15g", x), collapse = ", "), "]")
entries <- list()
keep <- function(name, x) entries[[name]] <<- numbers(x)
keep_test <- function(name, t) keep(name, c(t$statistic, t$p.value, t$parameter))

y <- log10(as.numeric(lynx))
for (wavelet in c("haar", "d4", "la8", "la16")) {
  for (n in c(37, 48)) {
    keep(paste("modwt", wavelet, n), unlist(modwt(y[1:n], wavelet, 3)))
  }
}
keep("modwt reflection", unlist(lapply(modwt(y[1:37], "d4", 3, "reflection"), head, 37)))
keep("mra periodic", unlist(mra(y[1:37], "la8", 3, "modwt", "periodic")))
keep("mra reflection", unlist(mra(y[1:37], "la8", 3, "modwt", "reflection")))

lags <- embed(y, 3)
for (type in c("Chisq", "F")) {
  keep_test(paste("terasvirta series", type), terasvirta.test(ts(y), 2, type))
  keep_test(paste("terasvirta regression", type), terasvirta.test(lags[, -1], lags[, 1], type))
  set.seed(1)
  keep_test(paste("white", type), white.test(lags[, -1], lags[, 1], type = type))
}
# The weights that white.test draws first from that seed, a neuron at a time.
set.seed(1)
keep("white weights", runif(30, -2, 2))

target <- lags[, 1]
a <- lags[, 2]
b <- lags[, 3]
small <- lm(target ~ a + b)
keep_anova <- function(name, large) {
  table <- anova(small, large)
  keep(name, c(table$F[2], table[["Pr(>F)"]][2], table$Df[2], table$Res.Df[2]))
}
keep_anova("anova", lm(target ~ a + b + I(a^2) + I(a * b)))
keep_anova("anova cubic", lm(target ~ polym(a, b, degree = 3, raw = TRUE)))
auxiliary <- lm(resid(small) ~ a + b + I(a^2) + I(a * b))
keep("lm", length(a) * summary(auxiliary)$r.squared)

for (h in c(1, 3)) {
  for (power in 1:2) {
    for (side in c("two.sided", "less")) {
      test <- dm.test(resid(small), target - a, side, h, power)
      keep(paste("dm", h, power, side), c(test$statistic, test$p.value))
    }
  }
}

lines <- sprintf('  "%s": %s', names(entries), unlist(entries))
writeLines(c("{", paste(lines, collapse = ",\n"), "}"), "reference.json")
