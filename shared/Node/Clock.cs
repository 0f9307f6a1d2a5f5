namespace Entrain.Node
{
    /// <summary>A board's own clock.</summary>
    internal interface IClock
    {
        /// <summary>Microseconds since boot; never steps.</summary>
        long NowUs { get; }
    }
}
