namespace Entrain.Leader.Outcomes;

/// <summary>Takes a run's samples as they come, from one thread at a time.</summary>
internal interface ISampleSink
{
    /// <param name="agentIndex">The agent's place in the testbed's list.</param>
    /// <param name="row">
    /// t, u.., y.., z.., w.., beta.., alpha.., as in the agent's CSV file. Valid only during the call.
    /// </param>
    void Add(int agentIndex, ReadOnlySpan<double> row);

    /// <summary>Takes a <see cref="ShaftRow"/>, which only a leader with a sensor gives.</summary>
    void AddShaft(ReadOnlySpan<double> row) { }
}
