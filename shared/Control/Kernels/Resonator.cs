namespace Entrain.Control.Kernels
{
    /// <summary>
    /// One tone's internal model for one output, with its gains to inputs 0 and 1. Its step uses the new Eta1:
    /// <code>
    /// Eta1 += Eta2;  Eta2 += Stiffness Eta1 + Growth Eta2 + e,  where Growth = |exp(lambda h)|^2 - 1.
    /// </code>
    /// </summary>
    internal sealed class Resonator
    {
        public float Eta1,
            Eta2;
        public float Stiffness,
            Growth;
        public float K0Eta1,
            K0Eta2,
            K1Eta1,
            K1Eta2;
    }
}
