using Entrain.Leader.Outcomes;
using Entrain.Node;
using Entrain.Protocol;

namespace Entrain.Leader;

/// <summary>A decoded health message: a board's counters since its start.</summary>
internal sealed class BoardHealth
{
    private readonly byte[] message;

    private BoardHealth(byte[] message) => this.message = message;

    public Histogram StepTime { get; } = new();

    public Histogram Lateness { get; } = new();

    public Histogram Age { get; } = new();

    /// <summary>Telemetry messages sent so far.</summary>
    public int Batches => Field(HealthMessage.BatchesAt);

    /// <returns>Null when it is malformed.</returns>
    public static BoardHealth? Decode(byte[] message)
    {
        var health = new BoardHealth(message);
        int end = health.Age.Read(
            message,
            health.Lateness.Read(message, health.StepTime.Read(message, HealthMessage.HistogramsAt))
        );
        return end == message.Length ? health : null;
    }

    /// <summary>
    /// Each percentile is its bucket's middle, which is within 12 % of the truth; the maximum is exact.
    /// </summary>
    public static Percentiles? PercentilesOf(Histogram histogram)
    {
        long total = histogram.Counts.Sum(count => (long)count);
        double At(double share)
        {
            (int bucket, long below) = (0, histogram.Counts[0]);
            while (below < share * total && bucket + 1 < Histogram.Buckets)
            {
                below += histogram.Counts[++bucket];
            }

            return Math.Min((Histogram.Floor(bucket) + Histogram.Floor(bucket + 1) - 1) / 2.0, histogram.Max)
                / Microseconds.Second;
        }

        return total <= 0 ? null : new Percentiles(At(0.5), At(0.99), Microseconds.ToSeconds(histogram.Max));
    }

    /// <summary>
    /// Adds the counters to those of the board's earlier starts in this run, and takes over the timing.
    /// </summary>
    public AgentOutcome AddTo(AgentOutcome outcome) =>
        outcome with
        {
            Steps = outcome.Steps + Field(HealthMessage.StepsAt),
            Overruns = outcome.Overruns + Field(HealthMessage.OverrunsAt),
            LimitedSteps = outcome.LimitedSteps + Field(HealthMessage.LimitedAt),
            StatesHeard = outcome.StatesHeard + Field(HealthMessage.HeardAt),
            StatesMissed = outcome.StatesMissed + Field(HealthMessage.MissedAt),
            BadMessages = outcome.BadMessages + Field(HealthMessage.BadAt),
            RejectedReadings = outcome.RejectedReadings + Field(HealthMessage.RejectedAt),
            OutOfBand = (message[2] & 1) != 0,
            WasOutOfBand = outcome.WasOutOfBand || (message[2] & 2) != 0,
            StepTime = PercentilesOf(StepTime),
            Lateness = PercentilesOf(Lateness),
            MessageAge = PercentilesOf(Age),
        };

    private int Field(int at) => BitConverter.ToInt32(message, at);
}
