using Entrain.Leader.Outcomes;

namespace Entrain.Lab.Live;

/// <summary>A sink made of a function.</summary>
internal sealed class SinkOf(Action<int, ReadOnlySpan<double>> add) : ISampleSink
{
    public void Add(int agentIndex, ReadOnlySpan<double> row) => add(agentIndex, row);
}
