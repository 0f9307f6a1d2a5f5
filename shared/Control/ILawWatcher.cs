namespace Entrain.Control
{
    /// <summary>Is told of what would jolt a plant, and may step in as the controller's law for a while.</summary>
    internal interface ILawWatcher
    {
        /// <summary>The share <paramref name="mix"/> of a neighbour's S and beta is about to be mixed in.</summary>
        void BeforeNewModel(float[] s, float[] beta, float mix);

        /// <summary>w has just changed by <paramref name="jump"/>, the share <paramref name="mix"/> of a gap.</summary>
        void AfterNewW(float[] jump, float mix);

        /// <summary>An input has been cut to its limit, or a motor is driven and does not turn.</summary>
        void OnStrain();
    }
}
