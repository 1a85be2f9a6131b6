# Mean MASE and 95% coverage of R's auto.arima and ets, with their defaults:
#   python benchmarks/competitions.py | Rscript benchmarks/peers.R > benchmarks/peers_r.csv
suppressMessages(library(forecast))

score <- function(fields) {
  period <- as.integer(fields[2])
  h <- as.integer(fields[3])
  values <- as.numeric(fields[-(1:3)])
  train <- ts(head(values, -h), frequency = period)
  test <- tail(values, h)
  unit <- mean(abs(diff(train, period)))
  rows <- lapply(c("auto.arima", "ets"), function(model) {
    f <- forecast(suppressWarnings(get(model)(train)), h = h, level = 95)
    data.frame(
      collection = fields[1], model = model,
      mase = mean(abs(test - f$mean)) / unit,
      cover95 = mean(test >= f$lower & test <= f$upper)
    )
  })
  do.call(rbind, rows)
}

scores <- do.call(rbind, lapply(strsplit(readLines(file("stdin")), ";"), score))
means <- aggregate(cbind(mase, cover95) ~ collection + model, scores, mean)
means[3:4] <- round(means[3:4], 4)
write.csv(means, stdout(), row.names = FALSE)
