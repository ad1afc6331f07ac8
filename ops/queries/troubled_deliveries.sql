-- Orders and alerts that are still waiting, expired unsent, or needed more than one attempt.
SELECT portfolio, channel, subject, outcome, failed_attempts, error, recorded_at,
    delivered_at - recorded_at AS delay
FROM audit.deliveries
WHERE outcome IN ('pending', 'expired') OR failed_attempts > 0
ORDER BY recorded_at, portfolio, channel;
