namespace Entrain.Control.Easing
{
    /// <summary>
    /// A few linear equations, solved by Gram and Schmidt's method, to which the columns' sizes do not matter.
    /// </summary>
    internal sealed class LeastSquares
    {
        /// <summary>
        /// By columns. Below each one's equations is what it is made of, in terms of the first columns.
        /// </summary>
        private readonly float[] columns;

        private readonly int rows;
        private readonly int height;

        public LeastSquares(int rows, int mostUnknowns)
        {
            this.rows = rows;
            height = rows + mostUnknowns;
            columns = new float[height * (mostUnknowns + 1)];
        }

        public void Clear() => System.Array.Clear(columns, 0, columns.Length);

        /// <summary>The column after the last unknown's is the right-hand side.</summary>
        public void Set(int row, int column, float value) => columns[(column * height) + row] = value;

        /// <summary>Puts the unknowns in <paramref name="result"/>, from <paramref name="start"/> on.</summary>
        public void Solve(int unknowns, float[] result, int start)
        {
            int right = unknowns * height;
            for (int own = 0; own < right; own += height)
            {
                columns[own + rows + (own / height)] = 1f;
                float square = Product(own, own);
                for (int later = own + height; later <= right && 0f < square; later += height)
                {
                    float share = Product(own, later) / square;
                    for (int i = 0; i < height; i++)
                    {
                        columns[later + i] -= share * columns[own + i];
                    }
                }
            }

            for (int i = 0; i < unknowns; i++)
            {
                result[start + i] = -columns[right + rows + i];
            }
        }

        private float Product(int first, int second)
        {
            float sum = 0f;
            for (int i = 0; i < rows; i++)
            {
                sum += columns[first + i] * columns[second + i];
            }

            return sum;
        }
    }
}
