namespace Entrain.Control.Easing
{
    /// <summary>
    /// The v that keeps the guide in one steady motion: for each input, a sum of tones and a last part that is a level
    /// or a ramp. It runs on by itself, so it does not notice what becomes of the estimate that it was made from.
    /// </summary>
    internal sealed class Course
    {
        /// <summary>By input, then by part: the value at the coming step, its change per step, and -|d|^2.</summary>
        private readonly float[] numbers;

        private readonly int parts;

        public Course(ControllerDesign design)
        {
            parts = design.Tones.Length + 1;
            numbers = new float[3 * parts * design.Inputs];
        }

        public void Clear() => System.Array.Clear(numbers, 0, numbers.Length);

        public void Set(int input, int part, float value, float change, float stiffness)
        {
            int at = 3 * ((input * parts) + part);
            numbers[at] = value;
            numbers[at + 1] = change;
            numbers[at + 2] = stiffness;
        }

        /// <summary>One input's v at the coming step.</summary>
        public float Peek(int input)
        {
            float sum = 0f;
            for (int part = 0; part < parts; part++)
            {
                sum += numbers[3 * ((input * parts) + part)];
            }

            return sum;
        }

        /// <summary>Gives the same, and moves on to the step after.</summary>
        public float Take(int input)
        {
            float[] all = numbers;
            float sum = 0f;
            for (int at = 3 * input * parts, end = at + (3 * parts); at < end; at += 3)
            {
                float value = all[at];
                float change = all[at + 1];
                sum += value;
                all[at] = value += change;
                all[at + 1] = change + (all[at + 2] * value);
            }

            return sum;
        }
    }
}
