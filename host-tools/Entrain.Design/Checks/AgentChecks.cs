using Entrain.Design.Synthesis;
using Entrain.Testbeds;

namespace Entrain.Design.Checks;

/// <summary>Analyses and judges the designed agents of one testbed. Safe from any thread.</summary>
internal sealed class AgentChecks
{
    private readonly Testbed testbed;
    private readonly List<Reference> references;
    private readonly Dictionary<int, ConsensusTime> consensus;

    /// <summary>The index of the leader under which the run ends.</summary>
    private readonly int last;

    public AgentChecks(Testbed testbed, IReadOnlyList<LeaderSpectrum> leaders)
    {
        this.testbed = testbed;
        references = Reference.All(testbed, leaders);
        last = Math.Max(0, leaders.Count(leader => leader.FromS < testbed.DurationS) - 1);
        consensus = ConsensusTime.Of(
            testbed,
            SettlingCheck.JudgedFromS(testbed) - leaders[last].FromS,
            leaders[last].Tones.Select(tone => tone.Beta).DefaultIfEmpty().Max()
        );
    }

    public (AgentFigures Figures, Finding[] Findings) Of(AgentDesign design)
    {
        AgentSpec agent = design.Spec;
        LoopAnalysis loop = LoopAnalysis.Of(design, references);
        Settling settling = loop
            .Actual.Select(actual => Settling.Of(consensus[agent.Id].SettledS, actual.Decay))
            .MaxBy(time => time.LoopS);
        return (
            new AgentFigures(loop, settling),
            [
                .. new LoopChecks(design, loop).All(),
                .. PrecisionCheck.Of(testbed, agent, references),
                .. loop.ActualIsStable ? SettlingCheck.Of(testbed, agent, loop.Actual[last], consensus[agent.Id]) : [],
            ]
        );
    }
}
