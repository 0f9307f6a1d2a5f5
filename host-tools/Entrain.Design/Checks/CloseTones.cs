using Entrain.Design.Synthesis;
using static Entrain.Testbeds.Text.Phrases;

namespace Entrain.Design.Checks;

/// <summary>Says how slowly two tones settle that their bands allow to be close, and that are.</summary>
internal static class CloseTones
{
    /// <summary>A loop that is this many times slower than its tones were meant to be is worth a warning.</summary>
    private const double Slowed = 3;

    public static IEnumerable<Finding> Of(AgentDesign design, ActualLoop loop)
    {
        LeaderSpectrum leader = loop.Reference.Leader;
        double[] betas = leader.Betas!;
        (double Low, double High)[] pairs =
        [
            .. betas.SelectMany(
                (beta, tone) =>
                    design
                        .Spacing.Crowding(tone)
                        .Select(other => (Math.Min(beta, betas[other]), Math.Max(beta, betas[other])))
            ),
        ];
        if (pairs.Length == 0 || Slowed * loop.Decay > design.Tuning.Decay)
        {
            yield break;
        }

        (double low, double high) = pairs.MinBy(pair => pair.High - pair.Low);
        if (design.Spacing.Covers(betas) && (loop.Decay <= 0 || high - low > 2 * design.Tuning.Decay))
        {
            yield break;
        }

        string outcome =
            loop.Decay > 0
                ? $"an error between them takes about {Number(Settling.Of(0, loop.Decay).LoopS, 2)} s to settle"
                : "the loop cannot hold both";
        yield return Finding.Warning(
            CheckNames.CloseTones,
            Place.Of(design.Spec),
            $"The tones at {Number(low, 5)} and {Number(high, 5)} rad/s{leader.When} are so close that {outcome}.",
            $"Move them apart, or set tuning.decay to about {Number((high - low) / (loop.Decay > 0 ? 2 : 4), 2)}; "
                + "no tuning settles them faster than half their distance, in 1/s."
        );
    }
}
