using Entrain.Control;
using Entrain.Protocol;
using Entrain.Testbeds;

namespace Entrain.Design.Synthesis;

/// <summary>The parts of a board's design that are copied from the testbed rather than computed.</summary>
internal static class NodeBuilder
{
    /// <param name="heard">The edges into this agent, each with the index of its graph.</param>
    public static NodeDesign Build(
        Testbed testbed,
        AgentSpec agent,
        IEnumerable<(int Graph, Edge Edge)> heard,
        ControllerDesign controller
    )
    {
        return new NodeDesign
        {
            AgentId = agent.Id,
            PeriodQ = testbed.PeriodQ,
            Controller = controller,
            Network = Network(testbed, [.. heard]),
            Rig = agent.Rig,
            Guards = Guards(agent),
            SampleEvery = testbed.StepsPerSample,
            BatchSteps = Math.Max(testbed.StepsPerSample, Whole(testbed.RateHz / testbed.Run.BatchHz)),
        };
    }

    public static NetworkDesign Network(Testbed testbed, (int Graph, Edge Edge)[] heard)
    {
        NetworkSpec network = testbed.Network;
        int graphs = network.Graphs.Count;
        int[] neighbours = [.. heard.Select(each => each.Edge.From).Distinct().Order()];
        float[] mix = new float[neighbours.Length * graphs];
        foreach ((int graph, Edge edge) in heard)
        {
            // 1 - exp(-a_ij / exchange_hz)
            mix[(Array.BinarySearch(neighbours, edge.From) * graphs) + graph] = (float)
                -DiscreteModel.ToIncrement(-network.Gain * edge.Weight, 1 / network.ExchangeHz).Real;
        }

        return new NetworkDesign
        {
            ExchangeStepsQ = (long)
                Math.Round(Math.Max(1, testbed.RateHz / network.ExchangeHz) * (1 << NodeDesign.FractionBits)),
            DwellUs = (long)Math.Max(1, Math.Round(network.DwellS * 1e6)),
            EndsUs = network
                .UnevenDwellsS?.Select((_, graph) => (long)Math.Round(network.FirstTurnS(graph + 1) * 1e6))
                .ToArray(),
            GraphCount = graphs,
            AgeCompensation = network.AgeCompensation,
            Neighbours = neighbours,
            Mix = mix,
        };
    }

    private static GuardDesign Guards(AgentSpec agent) =>
        new()
        {
            OutputMin = ControllerBuilder.Lows(agent.Limits.Y, agent.Model.Sensors),
            OutputMax = ControllerBuilder.Highs(agent.Limits.Y, agent.Model.Sensors),
            MaxLateUs = Whole(agent.Limits.LateS * 1e6),
            StallMs = Whole(Math.Ceiling(agent.Limits.StallS * 1e3)),
            RunawayMs = Whole(Math.Ceiling(agent.Limits.RunawayS * 1e3)),
            MotorGain = (float)(agent.Motor?.Gain ?? 0),
            MotorTauS = (float)(agent.Motor?.TauS ?? 0),
            MotorFrictionV = (float)(agent.Motor?.FrictionV ?? 0),
            MotorOutputIsSpeed = agent.Motor?.OutputIsSpeed ?? false,
        };

    private static int Whole(double value) => (int)Math.Min(Math.Round(value), int.MaxValue);
}
